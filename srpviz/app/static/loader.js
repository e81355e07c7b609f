// A widget is handed over as one text, so its modules have no addresses to import each other by.
// This gives each one an address, and returns what `entry` exports by default.

async function load(sources, entry) {
  const addresses = {};
  const address = (name) => {
    const linked = () => sources[name].replace(/from "\.\/(\w+\.js)"/g, (_, other) => `from "${address(other)}"`);
    return (addresses[name] ??= URL.createObjectURL(new Blob([linked()], { type: "text/javascript" })));
  };
  return (await import(address(entry))).default;
}

// anywidget allows a widget's code 2 s to load, and then drops its messages for good. Linking can
// take longer on a busy computer, so only rendering waits for it.
function widget(sources, entry) {
  const loaded = load(sources, entry);
  return { render: async (context) => (await loaded).render(context) };
}
