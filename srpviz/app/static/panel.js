// What lies under one tab: controls, headlines, problems and columns of cards.

import { Card } from "./card.js";
import { makeControl, makeSwitch } from "./controls.js";
import { makeDetour } from "./detour.js";
import { el, sentence } from "./dom.js";
import { RecordingForm } from "./recording.js";

const REST_MS = 250;
const STEPS = { p_avg: "How much is the phase distorted?", error: "How far off is the direction?" };

export class Panel {
  constructor(page, spec) {
    Object.assign(this, { page, spec, moved: -REST_MS });
    const computed = spec.views.filter((name) => name !== "detour" && name !== "steps");
    const cards = computed.map((name) => new Card(page, name, () => this.showRemarks()));
    this.cards = cards.toSorted((a, b) => !a.plot - !b.plot); // figures are asked for before words
    const nodeOf = (name) => cards.find((card) => card.name === name).node;
    const row = (names) => el("div", { class: "srp-row" }, names.map(nodeOf));
    const column = (rows) => el("div", { class: "srp-column" }, rows.map(row));
    const controls = (names) => names.map((name) => makeControl(page, name));
    const forRecording = cards.some((card) => card.view.needs.includes("recording"));
    const headlines = cards.filter((card) => card.view.has_headline).map((card) => card.headline);
    this.problems = el("ul", { class: "srp-problems", role: "alert" });
    this.node = el(
      "div",
      { class: "srp-panel", role: "tabpanel", "aria-label": spec.title },
      spec.views.includes("detour") && makeDetour(page.spec.whole),
      el(
        "aside",
        { class: "srp-controls" },
        forRecording && new RecordingForm(page).node,
        controls(spec.sliders),
        spec.more.length > 0 && el("details", {}, el("summary", {}, "More settings"), controls(spec.more)),
      ),
      el(
        "div",
        { class: "srp-stage", "data-recording": forRecording },
        spec.views.includes("steps") && el("nav", { class: "srp-steps" }, makeSwitch(page.store, "model_shows", STEPS)),
        headlines.length > 0 && el("div", { class: "srp-headline", role: "status" }, headlines),
        this.problems,
        forRecording &&
          el(
            "div",
            { class: "srp-invitation" },
            el("h3", {}, "Where was the talker in your recording?"),
            el("p", {}, "Upload one multichannel file, or one file per microphone. A phone’s recording can be A."),
            el("p", {}, "Then choose the auxiliary channel, if any, and say where the other microphones are."),
          ),
        el("div", { class: "srp-columns" }, spec.columns.map(column)),
      ),
    );
  }

  // Whether a view or a control belongs to another step, or would move nothing.
  hides(name) {
    return Object.entries(this.spec.hidden[name] ?? {}).some(([setting, value]) => this.page.store.get(setting) === value);
  }

  get shown() {
    return this.cards.filter((card) => !card.node.hidden);
  }

  // Headlines wait for the quick figures, which then have the CPUs to themselves. During a drag, and
  // after a change of the map, they also wait for the hand to rest, as its next move matters more.
  sync() {
    for (const node of this.node.querySelectorAll("aside [data-control]")) node.hidden = this.hides(node.dataset.control);
    for (const card of this.cards) card.hide(this.hides(card.name));
    const changed = this.shown.filter((card) => card.update());
    if (changed.some((card) => this.dragging || card.view.picks.length === 2)) this.moved = performance.now();
    const quick = ({ instant, picks, debounce_ms }) => instant || (picks.length && !debounce_ms);
    const drawing = this.cards.some((card) => quick(card.view) && card.state === "waiting");
    const rest = this.moved + REST_MS - performance.now();
    clearTimeout(this.resting);
    if (rest > 0) this.resting = setTimeout(() => this.page.sync(), rest);
    for (const card of this.cards) if (card.plot || !(drawing || rest > 0)) card.catchUp();
  }

  drag(dragging) {
    [this.dragging, this.moved] = [dragging, -REST_MS];
    this.page.idle.touch(null);
    this.page.sync();
  }

  // On a panel with an RSNR slider, the noise stays as it is when the room or the talker changes.
  get holdsRsnr() {
    return [...this.spec.sliders, ...this.spec.more].some((name) => ["rsnr_db", "drr_db"].includes(name) && !this.hides(name));
  }

  // What the cards have to say of the settings: problems above the figures, and hints under sliders.
  showRemarks() {
    const texts = new Set(this.shown.flatMap((card) => (card.error ? [card.error] : (card.frame?.warnings ?? []))));
    const hints = Object.assign({}, ...this.cards.map((card) => !card.error && card.frame?.hints));
    const key = JSON.stringify([...texts, hints]);
    if (key === this.remarksKey) return;
    this.remarksKey = key;
    this.problems.replaceChildren(...[...texts].map((text) => el("li", {}, sentence(text))));
    this.page.hints = hints;
    this.page.store.show({});
  }
}
