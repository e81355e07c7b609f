// The strip under the tabs that shows a message until it is dismissed or replaced.

import { button, element } from "./dom.js";
import { asSentence } from "./text.js";

/** One message at a time, of one or more lines. */
export class Notice {
  constructor() {
    this.node = element("div", { class: "srp-notice", role: "status", hidden: true });
  }

  /** Shows each of `lines`, a text or an element. `kind` is "info" or "warning". */
  show(lines, kind = "info") {
    const paragraphs = lines.map((line) => element("p", {}, line));
    const dismiss = button("×", () => this.clear(), { "aria-label": "Dismiss" });
    this.node.replaceChildren(element("div", {}, paragraphs), dismiss);
    this.node.dataset.kind = kind;
    this.node.hidden = lines.length === 0;
  }

  showError(error) {
    this.show([asSentence(error.message)], "warning");
  }

  clear() {
    this.show([]);
  }
}
