// The settings as a web address: the browser's own, and a link to share.

import { element, inVoila } from "./dom.js";

const CHANGE_INTERVAL_MS = 100; // browsers refuse more frequent changes of the address

/** Keeps the settings in the browser's address, so that a reload loses nothing. */
export class AddressBar {
  constructor() {
    this.timer = null;
    this.lastTime = 0;
  }

  /** Makes `query` the part after "?", if this explorer is the only one on a page of Voila. */
  setQuery(query) {
    clearTimeout(this.timer);
    if (!inVoila() || document.querySelectorAll(".srpviz").length !== 1) {
      return;
    }
    const waitMs = Math.max(0, this.lastTime + CHANGE_INTERVAL_MS - performance.now());
    const change = () => history.replaceState(null, "", `?${query}${location.hash}`);
    this.timer = setTimeout(change, waitMs);
    this.lastTime = performance.now();
  }
}

/**
 * Shows a link to the current settings, and copies it if the browser allows that.
 * @param {Page} page
 */
export async function copyLink({ store, connection, notice }) {
  store.refresh();
  await store.sending;
  const { link } = await connection.ask("link", { address: location.href, base: serverPath() });

  const isCopied = await copyToClipboard(link);
  const lead = isCopied ? "Link copied:" : "Copy this link:";
  const box = element("input", { type: "text", readonly: true, value: link, "aria-label": "Link" });
  notice.show([element("span", { class: "srp-link" }, lead, box)]);
  if (!isCopied) {
    box.select();
  }
}

/** The path under which Jupyter serves, such as /user/name/ on a hub. */
function serverPath() {
  const configText = document.getElementById("jupyter-config-data")?.textContent ?? "{}";
  const baseUrl = JSON.parse(configText).baseUrl ?? "/";
  return new URL(baseUrl, location.href).pathname;
}

/** Resolves with whether it worked. A page may have no clipboard, or be refused it. */
async function copyToClipboard(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}
