// ipywidgets polls 2 s for a widget's state, but does not look again after its last pause. On a busy
// computer the state can arrive during that pause, and "model not found" then stays for good.
// Voila publishes its app just before it asks for the first widget: add the missing look there.
{
  const addLastLook = (manager) => {
    const getModel = manager.get_model.bind(manager);
    manager.get_model = async (id) => {
      try {
        return await getModel(id);
      } catch (error) {
        if (manager.has_model(id)) {
          return getModel(id);
        }
        throw error;
      }
    };
  };

  let app;
  Object.defineProperty(window, "jupyterapp", {
    configurable: true,
    get: () => app,
    set: (started) => {
      app = started;
      if (app.widgetManager) {
        addLastLook(app.widgetManager);
      }
    },
  });
}

// anywidget gives up on a widget whose code has not loaded in 2 s. A slow computer can spend
// that long on plotly.js alone, which this page starts early.
{
  const ANYWIDGET_LIMIT_MS = 2000;
  const OUR_LIMIT_MS = 120_000;
  const timeout = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (ms) => timeout(ms === ANYWIDGET_LIMIT_MS ? OUR_LIMIT_MS : ms);
}
