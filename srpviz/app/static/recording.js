// The form for a user's own recording: files, channels and geometry.

import { labelled, optionsOf } from "./controls.js";
import { button, el } from "./dom.js";

export class RecordingForm {
  constructor(page) {
    this.page = page;
    this.uploads = 0;
    const changed = { onchange: () => this.publish() };
    const shapes = { table: "typed, or a file", ...page.spec.controls.array.options, ...page.spec.upload.boards };
    this.raw = el("input", { type: "text", placeholder: "48000:6:s16le" });
    this.aux = el("select", changed, optionsOf({ 0: "none" }));
    this.channels = el("input", { type: "text", placeholder: "all others", ...changed });
    this.shape = el("select", changed, optionsOf(shapes));
    this.spacing = el("input", { type: "number", value: 5, min: 0.1, step: 0.5, ...changed });
    this.speed = el("input", { type: "number", value: 343, min: 200, max: 6500, step: "any", ...changed });
    const example = "For example:\nx (mm), y (mm)\n25, 0\n-25, 0\n0, 43\nor circle:6:46.3mm";
    const oninput = changed.onchange;
    this.table = el("textarea", { rows: 6, spellcheck: "false", placeholder: example, oninput });
    this.summary = el("ul", { class: "srp-files" });
    this.bar = el("progress", { max: 1, hidden: true, "aria-label": "Upload progress" });
    this.shapeFields = labelled("Spacing (cm)", this.spacing);
    this.tableFields = el(
      "div",
      { class: "srp-stacked" },
      labelled("Array positions, without A", this.table),
      this.picker("Read a geometry file…", {}, ([file]) => this.readGeometry(file)),
    );
    const audio = { multiple: true };
    const actions = el(
      "div",
      { class: "srp-stacked" },
      this.picker("Upload audio…", audio, (files) => this.upload(files), "srp-primary"),
      button("Try an example", () => this.attempt(() => this.example())),
    );
    this.node = el(
      "fieldset",
      {},
      actions,
      this.bar,
      this.summary,
      labelled("Auxiliary channel", this.aux),
      labelled("Array channels", this.channels),
      labelled("Geometry", this.shape),
      this.shapeFields,
      this.tableFields,
      labelled("Speed of sound (m/s)", this.speed),
      el("details", {}, el("summary", {}, "Files without a header"), labelled("Raw PCM", this.raw),
        el("small", {}, "Rate, channels and encoding. Give them before you upload.")),
    );
    this.publish();
  }

  picker(label, attributes, use, style = null) {
    const onchange = () => {
      const files = [...input.files];
      if (files.length) this.attempt(() => use(files)).then(() => (input.value = ""));
    };
    const input = el("input", { type: "file", hidden: true, "aria-label": label, onchange, ...attributes });
    return el("div", {}, input, button(label, () => input.click(), { class: style }));
  }

  async attempt(action) {
    this.page.notify([]);
    const focused = document.activeElement;
    this.node.disabled = true;
    this.bar.hidden = false;
    this.bar.removeAttribute("value");
    await action().catch((error) => this.page.complain(error));
    this.node.disabled = false;
    if (document.activeElement === document.body) focused.focus({ preventScroll: true });
    this.bar.hidden = true;
  }

  async upload(files) {
    const { connection, spec } = this.page;
    const total = files.reduce((sum, file) => sum + file.size, 0);
    if (total > spec.upload.most) {
      const [size, most] = [total, spec.upload.most].map((bytes) => Math.ceil(bytes / 2 ** 20));
      throw new Error(
        `That is ${size} MB and the page takes ${most} MB at most, so nothing was sent. ` +
          "The command srpviz locate reads files of any size",
      );
    }
    files.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
    await connection.ask("upload_begin");
    let sent = 0;
    for (const [number, file] of files.entries()) {
      for (let start = 0; start === 0 || start < file.size; start += spec.upload.piece) {
        const piece = await file.slice(start, start + spec.upload.piece).arrayBuffer();
        await connection.ask("upload_piece", { number }, piece.byteLength ? [piece] : []);
        this.bar.value = (sent += piece.byteLength) / (total || 1);
      }
    }
    const reply = await connection.ask("upload_finish", { names: files.map((file) => file.name), raw: this.raw.value });
    // The example's geometry would give a confident wrong angle for another array.
    if (this.table.value === this.exampleTable) [this.table.value, this.aux.value] = ["", 0];
    this.describe(reply);
  }

  async example() {
    const reply = await this.page.connection.ask("example");
    this.table.value = this.exampleTable = reply.table;
    [this.shape.value, this.channels.value] = ["table", ""];
    this.describe(reply);
  }

  async readGeometry(file) {
    const data = await file.slice(0, this.page.spec.upload.piece).arrayBuffer();
    const buffers = data.byteLength ? [data] : [];
    const { table, channels } = await this.page.connection.ask("geometry", { name: file.name }, buffers);
    this.table.value = table;
    this.channels.value ||= channels;
    this.publish();
  }

  describe({ files, aux = Number(this.aux.value), about = null }) {
    let count = 0;
    const items = files.map(({ name, channels, fs }) => {
      const span = channels > 1 ? `channels ${count + 1}–${count + channels}` : `channel ${count + 1}`;
      count += channels;
      return el("li", {}, el("b", {}, name), ` ${span}, ${fs / 1000} kHz`);
    });
    this.summary.replaceChildren(...items, ...(about ? [el("li", {}, about)] : []));
    const numbers = Array.from({ length: count + 1 }, (_, n) => [n, n || "none"]);
    this.aux.replaceChildren(...optionsOf(Object.fromEntries(numbers)));
    this.aux.value = aux <= count ? aux : 0;
    this.uploads += 1;
    this.publish();
  }

  publish() {
    const typed = this.shape.value === "table";
    this.tableFields.hidden = !typed;
    this.shapeFields.hidden = !(this.shape.value in this.page.spec.controls.array.options);
    if (!this.uploads) return;
    const recording = {
      upload: this.uploads,
      aux: Number(this.aux.value),
      channels: this.channels.value,
      shape: this.shape.value,
      spacing: this.spacing.valueAsNumber / 100,
      table: this.table.value,
      speed: this.speed.value ? this.speed.valueAsNumber : 343,
    };
    this.page.store.set({ recording });
  }
}
