// Requests to the kernel, and its replies.

import { uniqueId } from "./dom.js";

const PING_MS = 1000; // of silence after a request
const LOST_MS = 2500; // of silence after the ping
const UPLOAD_BYTES_PER_MS = 50; // a slow connection sends no less

export class Connection {
  // `onlost(true)` says that the kernel has stopped answering, and `onlost(false)` that it is back.
  constructor(onlost) {
    this.outbox = [];
    this.lose = () => this.lost || onlost((this.lost = true));
    this.name = uniqueId(); // one widget can be on display twice
    this.count = 0;
    this.listeners = new Map();
    this.receive = (reply, buffers) => {
      clearTimeout(this.silence);
      if (this.lost) onlost(false);
      this.silence = this.lost = null;
      this.listeners.get(reply.id)?.(reply, buffers ?? []);
    };
  }

  // Requests made before this wait.
  attach(model) {
    this.model = model;
    model.on("msg:custom", this.receive);
    this.flush();
  }

  // Calls `listener` with each reply, until the returned function is called.
  send(type, content, listener = null, buffers = []) {
    const id = `${this.name}-${++this.count}`;
    if (listener) this.listeners.set(id, listener);
    const request = { type, id, ...content };
    if (!this.divert?.(request)) this.outbox.push([request, buffers]); // see early.js
    queueMicrotask(() => this.flush());
    return () => this.listeners.delete(id);
  }

  // Requests made together travel as one message. Only one of them ever has buffers.
  flush() {
    if (!this.model || !this.outbox.length) return;
    const sent = this.outbox.splice(0);
    const buffers = sent.flatMap(([, each]) => each);
    const wait = PING_MS + (buffers[0]?.byteLength ?? 0) / UPLOAD_BYTES_PER_MS;
    if (sent.some(([{ type }]) => type !== "stop")) this.silence ??= setTimeout(() => this.ping(), wait);
    try {
      this.model.send({ requests: sent.map(([request]) => request) }, undefined, buffers);
    } catch {
      this.lose();
    }
  }

  ask(type, content = {}, buffers = []) {
    return new Promise((resolve, reject) => {
      const listener = (reply, data) => {
        forget();
        if (reply.error) reject(new Error(reply.error));
        else resolve({ ...reply, data: data[0] });
      };
      const forget = this.send(type, content, listener, buffers);
    });
  }

  // Even a busy kernel answers this at once. One that does not has ended, as an idle Binder does.
  ping() {
    this.silence = setTimeout(this.lose, LOST_MS);
    this.send("ping", {});
  }

  close() {
    clearTimeout(this.silence);
    this.model?.off("msg:custom", this.receive);
  }
}

// Puts arrays back where the kernel left references to buffers.
export function unpack(value, buffers) {
  if (Array.isArray(value)) return value.map((item) => unpack(item, buffers));
  if (value === null || typeof value !== "object") return value;
  if (!("$buffer" in value)) {
    return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, unpack(v, buffers)]));
  }
  const { buffer, byteOffset, byteLength } = buffers[value.$buffer];
  const flat = new Float32Array(buffer.slice(byteOffset, byteOffset + byteLength));
  if (value.shape.length === 1) return flat;
  const [rows, width] = value.shape;
  return Array.from({ length: rows }, (_, n) => {
    const row = value.mirrored ? Math.min(n, rows - 1 - n) : n;
    return flat.subarray(row * width, (row + 1) * width);
  });
}

// plotly.js is fetched once for the whole page, however many widgets it holds.
export async function loadPlotly(connection) {
  if (!window.srpvizPlotly) {
    const { data } = await connection.ask("plotly");
    window.srpvizPlotly ??= (async () => {
      const unzipped = new Blob([data]).stream().pipeThrough(new DecompressionStream("gzip"));
      const source = new Blob([await new Response(unzipped).blob()], { type: "text/javascript" });
      const url = URL.createObjectURL(source);
      return (await import(url).finally(() => URL.revokeObjectURL(url))).default;
    })();
  }
  return window.srpvizPlotly;
}
