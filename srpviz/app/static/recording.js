// The form for a user's own recording: its files, channels and geometry.

import { labelled, makeOptions } from "./controls.js";
import { button, element } from "./dom.js";
import { uploadAudio, uploadGeometry } from "./upload.js";

const NO_AUX = 0; // channels are counted from 1
const TYPED_SHAPE = "table"; // the geometry whose positions are typed or read from a file
const SPEED_IN_AIR = 343; // m/s, as in srpviz/geometry.py
const CM_PER_M = 100;
const TABLE_EXAMPLE = "For example:\nx (mm), y (mm)\n25, 0\n-25, 0\n0, 43\nor circle:6:46.3mm";

/** What stands in place of the figures until there is a recording. */
export function makeInvitation() {
  const heading = element("h3", {}, "Where was the talker in your recording?");
  const lines = [
    "Upload one multichannel file, or one file per microphone. A phone’s recording can be A.",
    "Then choose the auxiliary channel, if any, and say where the other microphones are.",
  ];
  const paragraphs = lines.map((line) => element("p", {}, line));
  return element("div", { class: "srp-invitation" }, heading, paragraphs);
}

/** The controls of the tab for a recording. */
export class RecordingForm {
  /** @param {Page} page */
  constructor(page) {
    this.page = page;
    this.uploadCount = 0;
    this.exampleTable = null; // the example's positions, once it has been tried
    this.makeInputs();

    this.progressBar = element("progress", {
      max: 1,
      hidden: true,
      "aria-label": "Upload progress",
    });
    this.fileList = element("ul", { class: "srp-files" });
    this.spacingField = labelled("Spacing (cm)", this.spacing);
    this.tableFields = stacked(
      labelled("Array positions, without A", this.table),
      this.makeFilePicker("Read a geometry file…", (files) => this.readGeometry(files[0])),
    );

    this.node = element(
      "fieldset",
      {},
      this.makeActions(),
      this.progressBar,
      this.fileList,
      labelled("Auxiliary channel", this.aux),
      labelled("Array channels", this.channels),
      labelled("Geometry", this.shape),
      this.spacingField,
      this.tableFields,
      labelled("Speed of sound (m/s)", this.speed),
      this.makeRawFields(),
    );
    this.update();
  }

  makeInputs() {
    const { controls, upload } = this.page.spec;
    const shapes = {
      [TYPED_SHAPE]: "typed, or a file",
      ...controls.array.options,
      ...upload.boards,
    };

    this.aux = element("select", {}, makeOptions({ [NO_AUX]: "none" }));
    this.channels = element("input", { type: "text", placeholder: "all others" });
    this.shape = element("select", {}, makeOptions(shapes));
    this.spacing = element("input", { type: "number", value: 5, min: 0.1, step: 0.5 });
    this.speed = element("input", {
      type: "number",
      value: SPEED_IN_AIR,
      min: 200,
      max: 6500,
      step: "any",
    });
    this.table = element("textarea", { rows: 6, spellcheck: "false", placeholder: TABLE_EXAMPLE });
    this.raw = element("input", { type: "text", placeholder: "48000:6:s16le" });

    for (const input of [this.aux, this.channels, this.shape, this.spacing, this.speed]) {
      input.addEventListener("change", () => this.update());
    }
    this.table.addEventListener("input", () => this.update());
  }

  makeActions() {
    const options = { multiple: true, buttonClass: "srp-primary" };
    return stacked(
      this.makeFilePicker("Upload audio…", (files) => this.readAudio(files), options),
      button("Try an example", () => this.whileDisabled(() => this.loadExample())),
    );
  }

  makeRawFields() {
    return element(
      "details",
      {},
      element("summary", {}, "Files without a header"),
      labelled("Raw PCM", this.raw),
      element("small", {}, "Rate, channels and encoding. Give them before you upload."),
    );
  }

  /** A button that opens the browser's file dialog, and hands the chosen files to `read`. */
  makeFilePicker(label, read, { multiple = false, buttonClass = null } = {}) {
    const input = element("input", { type: "file", hidden: true, "aria-label": label, multiple });
    input.addEventListener("change", async () => {
      const files = [...input.files];
      if (files.length > 0) {
        await this.whileDisabled(() => read(files));
        input.value = ""; // so that the same file can be chosen again
      }
    });
    const opener = button(label, () => input.click(), { class: buttonClass });
    return element("div", {}, input, opener);
  }

  /** Runs `action` with the form disabled and a progress bar on show, and reports its error. */
  async whileDisabled(action) {
    const focusedNode = document.activeElement;
    this.page.notice.clear();
    this.node.disabled = true;
    this.progressBar.hidden = false;
    this.progressBar.removeAttribute("value");

    try {
      await action();
    } catch (error) {
      this.page.notice.showError(error);
    }

    this.node.disabled = false;
    this.progressBar.hidden = true;
    if (document.activeElement === document.body) {
      focusedNode.focus({ preventScroll: true }); // disabling the form took the focus away
    }
  }

  async readAudio(files) {
    const showProgress = (share) => {
      this.progressBar.value = share;
    };
    const upload = await uploadAudio(this.page, files, this.raw.value, showProgress);

    // The example's geometry would give a confident wrong angle for another array.
    if (this.table.value === this.exampleTable) {
      this.table.value = "";
      this.aux.value = NO_AUX;
    }
    this.takeUpload(upload);
  }

  async loadExample() {
    const upload = await this.page.connection.ask("example");
    this.exampleTable = upload.table;
    this.table.value = upload.table;
    this.shape.value = TYPED_SHAPE;
    this.channels.value = "";
    this.takeUpload(upload);
  }

  async readGeometry(file) {
    const geometry = await uploadGeometry(this.page, file);
    this.table.value = geometry.table;
    if (this.channels.value === "") {
      this.channels.value = geometry.channels;
    }
    this.update();
  }

  /**
   * Lists the new files, and offers their channels for A.
   * @param {Upload} upload
   */
  takeUpload({ files, aux, about }) {
    let channelCount = 0;
    this.fileList.replaceChildren();
    for (const file of files) {
      this.fileList.append(describeFile(file, channelCount + 1));
      channelCount += file.channels;
    }
    if (about) {
      this.fileList.append(element("li", {}, about));
    }

    this.offerAuxChannels(channelCount, aux ?? Number(this.aux.value));
    this.uploadCount += 1;
    this.update();
  }

  offerAuxChannels(channelCount, chosen) {
    const labels = { [NO_AUX]: "none" };
    for (let channel = 1; channel <= channelCount; channel++) {
      labels[channel] = channel;
    }
    this.aux.replaceChildren(...makeOptions(labels));
    this.aux.value = chosen <= channelCount ? chosen : NO_AUX;
  }

  /** Shows the fields that the geometry needs. With files, the form is the setting `recording`. */
  update() {
    const hasSpacing = this.shape.value in this.page.spec.controls.array.options;
    this.spacingField.hidden = !hasSpacing;
    this.tableFields.hidden = this.shape.value !== TYPED_SHAPE;
    if (this.uploadCount === 0) {
      return;
    }

    /** @type {Recording} */
    const recording = {
      upload: this.uploadCount,
      aux: Number(this.aux.value),
      channels: this.channels.value,
      shape: this.shape.value,
      spacing: this.spacing.valueAsNumber / CM_PER_M,
      table: this.table.value,
      speed: this.speed.value ? this.speed.valueAsNumber : SPEED_IN_AIR,
    };
    this.page.store.set({ recording });
  }
}

function stacked(...children) {
  return element("div", { class: "srp-stacked" }, children);
}

function describeFile({ name, channels, fs }, firstChannel) {
  const lastChannel = firstChannel + channels - 1;
  const span = channels > 1 ? `channels ${firstChannel}–${lastChannel}` : `channel ${firstChannel}`;
  return element("li", {}, element("b", {}, name), ` ${span}, ${fs / 1000} kHz`);
}
