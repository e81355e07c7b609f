// The buttons that set a whole scene with one click.

import { button, element } from "./dom.js";
import { withSymbols } from "./text.js";

/** The row of presets beside the tabs. */
export class Presets {
  /** @param {Page} page */
  constructor(page) {
    this.page = page;
    this.chosen = null;
    this.node = element("div", { class: "srp-presets", role: "group", "aria-label": "Presets" });
  }

  /** Offers the presets of a panel, with a heading before each group. */
  offerFor(panel) {
    const presets = this.page.spec.presets.filter(({ view }) => panel.spec.views.includes(view));
    this.node.replaceChildren();
    let group = null;
    for (const preset of presets) {
      if (preset.group !== group) {
        group = preset.group;
        this.node.append(element("span", {}, `${group}:`));
      }
      const choose = () => this.page.enter(preset.settings, this.page.panel, preset);
      this.node.append(button(withSymbols(preset.label), choose, { "data-preset": preset.label }));
    }
  }

  /** The chosen preset's button is pressed while all its settings hold. */
  markChosen() {
    const pressedLabel = this.chosenHolds() ? this.chosen.label : null;
    for (const choice of this.node.querySelectorAll("button")) {
      choice.setAttribute("aria-pressed", choice.dataset.preset === pressedLabel);
    }
  }

  chosenHolds() {
    if (!this.chosen) {
      return false;
    }
    const settings = Object.entries(this.chosen.settings);
    return settings.every(([name, value]) => this.page.store.get(name) === value);
  }
}
