// JupyterLab's dark theme, for figures. The keys are the colours of srpviz/plot/style.py.

const DARK = { "#1d2733": "#e4e8ee", "#5b6775": "#a3adba", "#e6e9ed": "#2f353d", "#ffffff": "#111111" };

function recoloured(value) {
  if (typeof value === "string") return DARK[value] ?? value;
  if (value === null || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map(recoloured);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, recoloured(item)]));
}

export function themed(figure) {
  return document.body.dataset.jpThemeLight === "false" ? recoloured(figure) : figure;
}

export function watchTheme(onchange) {
  const observer = new MutationObserver(onchange);
  observer.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
  return observer;
}
