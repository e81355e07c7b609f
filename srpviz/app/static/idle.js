// Work for when the page is at rest and in view. The kernel drops it when a view is asked for.

import { inVoila, uniqueId } from "./dom.js";
import { picture } from "./save.js";

const STEPS = [1, 2, -1, 3, 4, 5, -2, -3]; // of the slider last touched, onward first
const PREFETCH_MS = 20;
const REST_MS = 1500;

export class Idle {
  constructor(page) {
    Object.assign(this, { page, direction: 1, round: 0, id: uniqueId() });
    page.connection.listeners.set(this.id, (...reply) => this.receive(...reply));
    this.onvisibility = () => (document.hidden ? this.stop() : this.schedule());
    document.addEventListener("visibilitychange", this.onvisibility);
  }

  // The hand is on this control, or on none.
  touch(name) {
    const value = this.page.store.get(name) ?? Infinity;
    if (name === this.slider && value !== this.value) this.direction = Math.sign(value - this.value);
    [this.slider, this.value] = [this.page.spec.controls[name]?.step ? name : null, value];
    this.schedule();
  }

  schedule() {
    clearTimeout(this.timer);
    this.round++;
    delete this.page.node.dataset.prefetched;
    if (!document.hidden) this.timer = setTimeout(() => this.prefetch(), PREFETCH_MS);
  }

  // Keeps the slider's next steps in the browser, so that they show without a round trip.
  prefetch() {
    const { panel, store, connection } = this.page;
    if (panel.cards.some((card) => card.unanswered || card.state === "refining")) return;
    const follows = ({ view, frame }) =>
      view.needs.includes(this.slider) && !(view.debounce_ms || view.listen || view.own || frame?.step); // or refines
    const next = (cards) =>
      STEPS.flatMap((steps) => {
        const moved = () => ({ [this.slider]: store.neighbour(this.slider, steps * this.direction) });
        return cards.filter(follows).map((card) => [card, card.settings(moved())]);
      });
    const figures = panel.shown.filter((card) => card.plot).reverse(); // the quick curves, then the map
    const wanted = [...next(figures), ...next(panel.shown.filter((card) => !card.plot))];
    const views = wanted.filter(([card, key]) => !card.finished.has(key)).map(([card, key]) => [card.name, key]);
    if (views.length) connection.send("prefetch", { id: this.id, views, round: this.round });
    else this.receive({ round: this.round });
  }

  receive({ frame, view, key, warm, round }, buffers) {
    if (frame) return this.page.panel.cards.find(({ name }) => name === view)?.remember(key, frame, buffers);
    if (warm) return (this.page.node.dataset.warm = "");
    if (round !== this.round) return; // the end of an earlier list must not call off the next
    this.page.node.dataset.prefetched = this.slider ?? "";
    if (!document.hidden) this.timer = setTimeout(() => this.rest(), REST_MS);
  }

  rest() {
    const { panel, spec, node, connection } = this.page;
    if (panel.cards.some((card) => card.busy)) return;
    if (!inVoila()) this.snapshot(panel).catch(() => {}); // the settings changed meanwhile, and another follows
    const hasRoom = Object.values(spec.views).some((view) => view.needs.includes("speech"));
    if (hasRoom && !("warm" in node.dataset)) connection.send("warm", { id: this.id });
  }

  // Pictures for the notebook to keep, for when it is opened without a kernel.
  async snapshot(panel) {
    const cards = panel.shown.filter((card) => card.plot && card.state === "done");
    const key = cards.map((card) => card.key).join();
    if (key === this.snapshotKey) return;
    const pictures = [];
    for (const card of cards) pictures.push([card.view.title, await picture(card, "png")]);
    const headline = panel.shown.map((card) => (card.view.has_headline ? card.headline.textContent : "")).join(" ");
    await this.page.connection.ask("snapshot", { pictures, headline });
    this.snapshotKey = key;
    this.page.node.dataset.saved = "";
  }

  stop() {
    clearTimeout(this.timer);
    this.page.connection.send("stop", { slot: "idle" });
  }

  close() {
    this.stop();
    document.removeEventListener("visibilitychange", this.onvisibility);
  }
}
