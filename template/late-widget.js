// ipywidgets polls 2 s for a widget's state, but does not look again after its last pause. On a busy
// computer the state can arrive during that pause, and "model not found" then stays for good.
// Voila publishes its app just before it asks for the first widget: add the missing look there.
{
  let app;
  const set = (started) => {
    app = started;
    const manager = app.widgetManager;
    if (!manager) return;
    const find = manager.get_model.bind(manager);
    manager.get_model = (id) =>
      find(id).catch((error) => (manager.has_model(id) ? find(id) : Promise.reject(error)));
  };
  Object.defineProperty(window, "jupyterapp", { get: () => app, set, configurable: true });
}

// anywidget gives up on a widget whose code has not loaded in 2 s. A slow computer can spend
// that long on plotly.js alone, which this page starts early: allow two minutes.
{
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (ms) => timeout(ms === 2000 ? 120_000 : ms);
}
