// The explorer: tabs, presets, notices, and a panel under each tab.

import { Connection, loadPlotly } from "./connection.js";
import { ARROWS, button, el, inVoila, prose, sentence } from "./dom.js";
import { Idle } from "./idle.js";
import { Panel } from "./panel.js";
import { Player } from "./player.js";
import { Store } from "./store.js";
import { Tasks } from "./tasks.js";

const SILENT = "The server does not answer. It may be busy; if it has stopped, start it and reload.";
const ADDRESS_MS = 100; // browsers refuse more frequent changes of the address

export class Page {
  constructor(spec) {
    Object.assign(this, { spec, hints: {}, player: new Player(this) });
    const silent = el("p", { class: "srp-silent", role: "alert", hidden: true }, SILENT);
    this.connection = new Connection((lost) => (silent.hidden = !lost));
    this.idle = new Idle(this);
    this.store = new Store(spec, (changes) => this.tell(changes));
    this.plotly = loadPlotly(this.connection);
    this.notice = el("div", { class: "srp-notice", role: "status", hidden: true });
    this.panels = spec.panels.map((each) => new Panel(this, each));
    this.tabs = this.panels.map((panel) => button(panel.spec.title, () => this.enter({}, panel), { role: "tab" }));
    this.presets = el("div", { class: "srp-presets", role: "group", "aria-label": "Presets" });
    this.tasks = spec.tasks.length > 0 && new Tasks(this);
    const style = spec.height && `--height: ${spec.height}px`;
    // JupyterLab takes single keys as commands unless it is told not to.
    this.node = el(
      "div",
      { class: "srpviz", style, "data-lm-suppress-shortcuts": "true" },
      silent,
      this.tasks?.node,
      el(
        "div",
        { class: "srp-bar" },
        this.tabs.length > 1 && el("div", { role: "tablist", onkeydown: (event) => this.stepTab(event) }, this.tabs),
        this.presets,
        el(
          "div",
          { class: "srp-actions" },
          button("Reset", () => this.enter(this.tasks?.task?.before ?? spec.start)),
          button("Copy link", () => this.copyLink().catch((error) => this.complain(error))),
        ),
      ),
      this.notice,
      this.panels.map((panel) => panel.node),
    );
    this.host = el("div", { class: "srp-host" }, this.node);
    this.node.addEventListener("click", (event) => {
      for (const menu of this.node.querySelectorAll(".srp-menu[open]")) {
        if (!menu.contains(event.target)) menu.open = false;
      }
    });
    this.store.watch(() => this.sync());
    this.show(this.panels[0]);
    this.store.show({});
    this.opened = this.connection.ask("open", { query: location.search });
  }

  // Shows the settings and the panel that the kernel, or the server before it, says to open with.
  begin({ settings, panel, notices }) {
    this.store.adopt(settings);
    this.begun = true;
    this.show(this.panels.find(({ spec }) => spec.title === panel));
    this.notify(notices, "warning");
  }

  async attach(model) {
    this.connection.attach(model);
    this.onmodel = () => {
      const settings = Object.fromEntries(Object.keys(this.spec.start).map((name) => [name, model.get(name)]));
      if (this.begun && !this.store.sending && this.store.adopt(settings)) this.store.set({}); // for the address
    };
    model.on("change", this.onmodel);
    const opening = await this.opened;
    await this.plotly; // nothing can be drawn before, and computing meanwhile would only delay it
    if (!this.begun) this.begin(opening);
    this.node.dataset.live = "";
    this.onmodel();
  }

  // Tells the kernel of changes, and keeps the address current, so that a reload loses nothing.
  async tell(changes) {
    const content = { changes, panel: this.panel.spec.title, holdRsnr: this.panel.holdsRsnr };
    try {
      const { settings, query } = await this.connection.ask("set", content);
      clearTimeout(this.addressing);
      if (inVoila() && document.querySelectorAll(".srpviz").length === 1) {
        const wait = Math.max(0, (this.addressed ?? 0) + ADDRESS_MS - performance.now());
        this.addressing = setTimeout(() => history.replaceState(null, "", `?${query}${location.hash}`), wait);
        this.addressed = performance.now();
      }
      return settings;
    } catch (error) {
      this.complain(error);
      return (await this.connection.ask("set", { ...content, changes: {} })).settings;
    }
  }

  // Changes settings and panel at once, so that no view starts on half of the change.
  enter(settings, panel = this.panel, preset = null) {
    const { begun } = this;
    [this.begun, this.preset] = [false, preset];
    this.store.set(settings);
    this.begun = begun;
    this.show(panel);
    this.notify(preset ? [el("span", {}, prose(preset.notice))] : []);
  }

  show(panel) {
    if (panel !== this.panel) {
      for (const card of this.panel?.cards ?? []) card.cancel("idle");
      this.panel = panel;
      this.panels.forEach((each, n) => {
        each.node.hidden = each !== panel;
        this.tabs[n].setAttribute("aria-selected", each === panel);
      });
      this.showPresets(this.spec.presets.filter(({ view }) => panel.spec.views.includes(view)));
    }
    this.sync();
  }

  showPresets(presets) {
    const chip = (preset) =>
      button(prose(preset.label), () => this.enter(preset.settings, this.panel, preset), { "data-preset": preset.label });
    const heading = ({ group }, n) => (group === presets[n - 1]?.group ? [] : [el("span", {}, `${group}:`)]);
    this.presets.replaceChildren(...presets.flatMap((preset, n) => [...heading(preset, n), chip(preset)]));
  }

  stepTab(event) {
    const step = ARROWS[event.key]?.[0];
    const tab = step && this.tabs.at((this.panels.indexOf(this.panel) + step) % this.tabs.length);
    if (tab) (tab.focus(), tab.click());
  }

  sync() {
    const { preset, store } = this;
    this.node.toggleAttribute("data-sending", Boolean(store.sending));
    if (this.begun) this.panel.sync();
    const holds = preset && Object.entries(preset.settings).every(([name, value]) => store.get(name) === value);
    for (const chip of this.presets.querySelectorAll("button")) {
      chip.setAttribute("aria-pressed", Boolean(holds) && chip.dataset.preset === preset.label);
    }
  }

  settled() {
    this.sync();
    this.idle.schedule();
  }

  toggleWork(resume) {
    for (const card of this.panel.cards) resume ? card.resume() : card.cancel();
  }

  notify(items, kind = "info") {
    const close = button("×", () => this.notify([]), { "aria-label": "Dismiss" });
    this.notice.replaceChildren(el("div", {}, items.map((item) => el("p", {}, item))), close);
    this.notice.dataset.kind = kind;
    this.notice.hidden = items.length === 0;
  }

  complain(error) {
    this.notify([sentence(error.message)], "warning");
  }

  async copyLink() {
    this.store.set({});
    await this.store.sending;
    const config = JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "{}");
    const base = new URL(config.baseUrl ?? "/", location.href).pathname;
    const { link } = await this.connection.ask("link", { address: location.href, base });
    const box = el("input", { type: "text", readonly: true, value: link, "aria-label": "Link" });
    const copied = await navigator.clipboard?.writeText(link).then(() => true, () => false);
    this.notify([el("span", { class: "srp-link" }, copied ? "Link copied:" : "Copy this link:", box)]);
    if (!copied) box.select();
  }

  close() {
    this.connection.model?.off("change", this.onmodel);
    this.idle.close();
    this.player.silence();
    for (const card of this.panels.flatMap((panel) => panel.cards)) {
      card.abandon();
      card.plot?.close();
    }
    this.connection.flush();
    this.connection.close();
  }
}

export default {
  async render({ model, el: host }) {
    let page = await window.srpvizTakeOver?.(model, host); // see early.js
    if (!page) host.append((page = new Page(model.get("_spec"))).host);
    page.attach(model).catch((error) => page.complain(error));
    return () => page.close();
  },
};
