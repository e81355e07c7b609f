// Shows the whole explorer while Voila and its kernel start, with frames from the server.
// Its controls work at once. When the widget arrives, it takes this very page over.

import { afterPaint } from "./dom.js";
import { Page } from "./page.js";

function bytesOf(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let n = 0; n < bytes.length; n++) bytes[n] = letters.charCodeAt(n);
  return bytes;
}

function supply(page, frames) {
  for (const card of page.panels.flatMap((panel) => panel.cards)) {
    if (!frames[card.name]) continue;
    const { settings, frame, buffers } = frames[card.name];
    card.remember(JSON.stringify(settings), frame, buffers.map(bytesOf));
    if (card.busy && card.finished.has(card.key)) card.key = null;
  }
  page.sync();
}

const stage = document.getElementById("srp-early");
const early = window.srpvizFigures.then(async (response) => {
  const { spec, opened, frames } = await response.json();
  const page = new Page(spec);
  supply(page, frames);
  stage.append(page.host);
  page.begin(opened);
  const headlines = fetch(`/srpviz/headlines${location.search}`);
  headlines.then(async (words) => supply(page, (await words.json()).frames)).catch(() => {});
  return page;
});
early.then(afterPaint, () => {}).then(window.srpvizStartPlotly);

window.srpvizTakeOver = async (model, host) => {
  window.srpvizTakeOver = null;
  const page = await early.catch(() => null);
  if (JSON.stringify(page?.spec) !== JSON.stringify(model.get("_spec"))) return void stage.remove();
  const move = () => {
    if (!host.offsetWidth) return setTimeout(move, 30);
    host[host.moveBefore ? "moveBefore" : "insertBefore"](page.host, null); // the first keeps the focus
    stage.remove();
  };
  move();
  return page;
};
