// One view: it asks the kernel for frames when its settings change, remembers them, and shows them.

import { unpack } from "./connection.js";
import { makeSwitch } from "./controls.js";
import { button, el, prose, uniqueId } from "./dom.js";
import { addHandle } from "./handle.js";
import { Plot } from "./plot.js";
import { saveMenu } from "./save.js";

const OVERDUE_MS = 600; // after this long, a new request replaces one still unanswered
const SLOW_MS = 500; // after this long, a picture of other settings fades
const REMEMBERED = 48;

export class Card {
  constructor(page, name, onchange) {
    Object.assign(this, { page, name, onchange, view: page.spec.views[name], slot: uniqueId() });
    this.finished = new Map(); // frames, by their settings
    this.headline = el("p", { "data-view": name });
    this.node = this.view.title ? this.build() : this.headline;
    this.setState("idle");
  }

  build() {
    const { title, picks, switches, listen, debounce_ms, own } = this.view;
    const { page } = this;
    this.plot = new Plot(page.plotly, title, own);
    if (picks.length) addHandle(this.plot, page.store, picks);
    this.plot.node.addEventListener("gotpointercapture", () => page.panel.drag(true));
    this.plot.node.addEventListener("lostpointercapture", () => page.panel.drag(false));
    this.headline = el("p");
    this.note = el("p", { class: "srp-note" });
    this.bar = el("progress", { max: 1, "aria-label": `${title}: progress` });
    this.toggle = button("Cancel", () => page.toggleWork(this.state === "cancelled"));
    const play = (label, aux) => button(`▶ ${label}`, (event) => page.player.toggle(aux, event.target));
    return el(
      "section",
      { class: "srp-card", "data-view": this.name, "data-quick": !debounce_ms && picks.length < 2 },
      el(
        "header",
        {},
        el("h3", {}, title),
        switches.map((name) => makeSwitch(page.store, name)),
        listen ? [play("Hear the array", false), play("Hear A", true)] : [],
        saveMenu(this),
      ),
      this.plot.legend,
      this.plot.node,
      el("footer", {}, this.note, this.toggle),
      this.bar,
    );
  }

  // idle, waiting (no picture of these settings yet), refining, done, cancelled or failed.
  setState(state) {
    const mark = (slow) => [this.node, this.headline].forEach((node) => node.toggleAttribute("data-slow", slow));
    if (state !== "waiting") (clearTimeout(this.slow), mark(false));
    else if (this.state !== "waiting") this.slow = setTimeout(() => mark(true), SLOW_MS);
    this.state = state;
    this.node.dataset.state = this.headline.dataset.state = state;
    if (this.toggle) this.toggle.textContent = state === "cancelled" ? "Resume" : "Cancel";
    this.node.dispatchEvent(new Event("state"));
  }

  get busy() {
    return this.state === "waiting" || this.state === "refining";
  }

  // Those that it depends on, as the key of a frame.
  settings(changes = {}) {
    const values = { ...this.page.store.values, ...changes };
    return JSON.stringify(Object.fromEntries(this.view.needs.map((name) => [name, values[name]])));
  }

  remember(key, frame, buffers) {
    frame = unpack(frame, buffers);
    if (frame.progress === 1 && !this.view.own) this.finished.set(key, frame);
    if (this.finished.size > REMEMBERED) this.finished.delete(this.finished.keys().next().value);
    return frame;
  }

  // Notes a change of its settings, and shows their frame if it has one. Returns whether they changed.
  update() {
    const key = this.settings();
    if (key === this.key || (this.view.needs.includes("recording") && !this.page.store.get("recording"))) return false;
    [this.key, this.behind] = [key, !this.finished.has(key)];
    this.setState("waiting");
    this.bar?.removeAttribute("value");
    if (!this.behind || this.view.debounce_ms || !this.plot) this.abandon();
    if (!this.behind) this.show((this.requested = key), this.finished.get(key));
    return true;
  }

  // At most one request is unanswered at a time, so a fast hand builds no queue.
  catchUp() {
    if (!this.behind || this.state !== "waiting") return;
    this.behind = false;
    if (this.view.debounce_ms && this.requested) this.timer = setTimeout(() => this.request(), this.view.debounce_ms);
    else if (this.unanswered) this.timer ??= setTimeout(() => this.request(), OVERDUE_MS);
    else this.request();
  }

  request() {
    clearTimeout(this.timer);
    this.forget?.();
    [this.timer, this.unanswered, this.requested, this.behind] = [null, true, this.key, false];
    const content = { view: this.name, slot: this.slot, settings: JSON.parse(this.key) };
    this.forget = this.page.connection.send("view", content, (...reply) => this.receive(...reply));
  }

  // Replies to an abandoned request are never shown.
  abandon() {
    clearTimeout(this.timer);
    if (this.forget) this.page.connection.send("stop", { slot: this.slot });
    this.forget?.();
    [this.timer, this.forget, this.unanswered] = [null, null, false];
  }

  cancel(state = "cancelled") {
    if (!this.busy) return;
    this.abandon();
    this.node.toggleAttribute("data-stale", this.state === "waiting");
    this.setState(state);
    if (state === "idle") this.key = this.requested = null;
  }

  // A hidden card has nothing to do, and starts afresh when it is shown again.
  hide(hidden) {
    if (hidden === this.node.hidden) return;
    this.cancel("idle");
    [this.node.hidden, this.key, this.requested] = [hidden, null, null];
    this.setState("done");
  }

  resume() {
    if (this.state !== "cancelled") return;
    this.key = this.requested = null;
    this.page.sync();
  }

  receive(reply, buffers) {
    const key = this.requested;
    const frame = reply.frame && this.remember(key, reply.frame, buffers);
    this.unanswered = false;
    if (!frame || frame.progress === 1) this.forget = void this.forget();
    if (this.key !== key) this.request(); // computed while this one is drawn
    this.show(key, frame, reply.error);
  }

  async show(key, frame, error = null) {
    this.error = error;
    if (frame) {
      this.frame = frame;
      this.node.removeAttribute("data-stale");
      this.node.dataset.drawn = "";
      this.headline.replaceChildren(...prose(frame.headline));
      this.note?.replaceChildren(...prose(frame.note));
      if (this.bar) this.bar.value = frame.progress;
    }
    this.onchange();
    if (frame) await this.plot?.show(frame.figure);
    if (this.key === key && this.busy) {
      this.setState(this.error ? "failed" : this.frame.progress === 1 ? "done" : "refining");
      this.page.settled();
    }
  }
}
