// Links the other scripts in the browser, so that there is no build step.
//
// A widget is handed over as one text, so its modules have no addresses to import each other by.
// browser/encoding.py appends a call of `widget` with their sources, and each gets an address here.
// The modules must not import each other in a circle.

const IMPORT = /from "\.\/(\w+\.js)"/g;

/**
 * The widget as anywidget expects it.
 *
 * anywidget allows a widget's code 2 s to load, and then drops its messages for good. Linking can
 * take longer on a busy computer, so only rendering waits for it.
 * @param {Object<string, string>} sources the text of each module, by its file name
 * @param {string} entry the module whose default export renders the widget
 */
function widget(sources, entry) {
  const loading = loadModule(sources, entry);
  return {
    async render(context) {
      const module = await loading;
      return module.default.render(context);
    },
  };
}

async function loadModule(sources, entry) {
  const addresses = new Map();

  function addressOf(name) {
    if (!addresses.has(name)) {
      const linked = sources[name].replace(IMPORT, (_, other) => `from "${addressOf(other)}"`);
      const file = new Blob([linked], { type: "text/javascript" });
      addresses.set(name, URL.createObjectURL(file));
    }
    return addresses.get(name);
  }

  return import(addressOf(entry));
}
