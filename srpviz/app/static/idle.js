// Work for when the page is at rest and in view. The kernel drops it when a view is asked for.

import { inVoila } from "./dom.js";
import { picture } from "./save.js";

const STEPS = [1, -1, 2, 3, -2, 4, 5, -3]; // of the slider last touched, onward first
const PREFETCH_MS = 40;
const REST_MS = 1500;
const QUICK_MS = 100; // a view that waits longer for the hand is too costly to prefetch

export class Idle {
  constructor(page) {
    Object.assign(this, { page, direction: 1 });
    this.onvisibility = () => (document.hidden ? this.stop() : this.schedule());
    document.addEventListener("visibilitychange", this.onvisibility);
  }

  touch(name) {
    const value = this.page.store.get(name) ?? Infinity;
    if (name === this.slider && value !== this.value) this.direction = Math.sign(value - this.value);
    if (!this.page.spec.controls[name].options) [this.slider, this.value] = [name, value];
    this.schedule();
  }

  schedule() {
    clearTimeout(this.timer);
    if (!document.hidden) this.timer = setTimeout(() => this.prefetch(), PREFETCH_MS);
  }

  send(type, content, listener) {
    this.forget?.();
    this.forget = this.page.connection.send(type, content, listener);
  }

  // Keeps the slider's next steps in the browser, so that they show without a round trip.
  prefetch() {
    const { panel, store } = this.page;
    if (panel.cards.some((card) => card.unanswered || card.state === "refining")) return;
    const follows = ({ view }) => view.needs.includes(this.slider) && view.debounce_ms < QUICK_MS && !view.listen && !view.own;
    const wanted = STEPS.flatMap((steps) =>
      panel.cards.filter(follows).map((card) => [card, card.settings({ [this.slider]: store.neighbour(this.slider, steps * this.direction) })]),
    ).filter(([card, key]) => !card.finished.has(key));
    const rest = () => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.rest(), REST_MS);
    };
    if (!wanted.length) return rest();
    this.send("prefetch", { views: wanted.map(([card, key]) => [card.name, JSON.parse(key)]) }, (reply, buffers) => {
      if (reply.frame) wanted[reply.number][0].remember(wanted[reply.number][1], reply.frame, buffers);
      else if (!document.hidden) rest();
    });
  }

  rest() {
    const { panel, spec, node } = this.page;
    if (panel.cards.some((card) => card.busy)) return;
    if (!inVoila()) this.snapshot(panel).catch(() => {}); // the settings changed meanwhile, and another follows
    const hasRoom = Object.values(spec.views).some((view) => view.needs.includes("speech"));
    if (hasRoom && !("warm" in node.dataset)) this.send("warm", {}, () => (node.dataset.warm = ""));
  }

  // Pictures for the notebook to keep, for when it is opened without a kernel.
  async snapshot(panel) {
    const cards = panel.cards.filter((card) => card.plot && card.state === "done");
    const key = cards.map((card) => card.key).join();
    if (key === this.snapshotKey) return;
    const pictures = [];
    for (const card of cards) pictures.push([card.view.title, await picture(card, "png")]);
    const headline = panel.cards.map((card) => (card.view.has_headline ? card.headline.textContent : "")).join(" ");
    await this.page.connection.ask("snapshot", { pictures, headline });
    this.snapshotKey = key;
    this.page.node.dataset.saved = "";
  }

  stop() {
    clearTimeout(this.timer);
    if (this.forget) this.page.connection.send("stop", { slot: "idle" });
    this.forget = void this.forget?.();
  }

  close() {
    this.stop();
    document.removeEventListener("visibilitychange", this.onvisibility);
  }
}
