// Saving a card. The kernel makes each file from the settings, once the card shows them.

import { button, el } from "./dom.js";

const KINDS = { png: "PNG image", svg: "SVG image", csv: "Numbers (CSV)", py: "Python" };

export function saveMenu(card) {
  const close = () => {
    menu.open = false;
    menu.querySelector("summary").focus();
  };
  const choose = (kind) => () => {
    close();
    download(card, kind).catch((error) => card.page.complain(error));
  };
  const kinds = Object.entries(KINDS).slice(0, card.view.own ? 2 : 4);
  const menu = el(
    "details",
    { class: "srp-menu", onkeydown: (event) => event.key === "Escape" && close() },
    el("summary", { "aria-label": `Download: ${card.view.title}` }, "Save"),
    el("div", {}, kinds.map(([kind, text]) => button(text, choose(kind)))),
  );
  return menu;
}

async function exported(card, kind) {
  const { store, connection } = card.page;
  if (card.node.hasAttribute("data-stale")) card.resume();
  while (store.sending || card.state === "waiting") {
    await (store.sending ?? new Promise((resolve) => card.node.addEventListener("state", resolve, { once: true })));
  }
  if (card.error || !card.frame || card.state === "idle" || card.node.hasAttribute("data-stale")) {
    throw new Error("there is no picture of these settings to save");
  }
  const content = { view: card.name, settings: store.values, step: card.frame.step, kind };
  return new Blob([(await connection.ask("export", content)).data]);
}

// The address of an image of the card's figure, with its title and settings.
export async function picture(card, format, scale = 1) {
  const figure = JSON.parse(await (await exported(card, "json")).text());
  const size = { width: 760, height: figure.layout.height ?? 450 };
  return (await card.page.plotly).toImage(figure, { format, scale, ...size });
}

async function download(card, kind) {
  const image = async () => (await fetch(await picture(card, kind, kind === "png" ? 2 : 1))).blob();
  const file = await (kind === "png" || kind === "svg" ? image() : exported(card, kind));
  const href = URL.createObjectURL(file);
  el("a", { href, download: `srpviz-${card.name.replaceAll("_", "-")}.${kind}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}
