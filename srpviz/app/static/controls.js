// Sliders and choices. They are the browser's own, so labels, keyboard and touch all work.

import { button, el, prose, uniqueId } from "./dom.js";

export function makeControl(page, name) {
  const control = page.spec.controls[name];
  const node = control.options ? makeSelect(page.store, name) : makeSlider(page, name);
  node.dataset.control = name;
  for (const type of ["focusin", "pointerenter", "input"]) node.addEventListener(type, () => page.idle.touch(name));
  return node;
}

function makeSlider(page, name) {
  const { store } = page;
  const { label, unit, low, high, step, scale, hint, whole, track, stops } = page.spec.controls[name];
  const [min, max] = stops ? [0, stops.length - 1] : (track ?? [low, high]);
  const [id, hintId] = [uniqueId(), uniqueId()];
  const shown = (value) => Number((value * scale).toFixed(step * scale < 0.1 ? 3 : 1)) + 0;
  const along = (value) => `${(100 * (value - min)) / (max - min)}%`;
  const range = el("input", {
    id,
    type: "range",
    min,
    max,
    step: stops ? 1 : step,
    "aria-describedby": hintId,
    oninput: () => store.set({ [name]: stops ? stops[range.value] : Number(range.value) }),
  });
  const box = el("input", {
    type: "number",
    step: step * scale,
    "aria-label": `${label}, typed${unit && ` in ${unit}`}`,
    onchange: () => {
      const value = Number((box.valueAsNumber / scale).toFixed(9));
      if (value >= low && value <= high && (!whole || Number.isInteger(value))) {
        store.set({ [name]: value });
      } else {
        const kind = whole ? "a whole number" : "a number";
        const allowed = `${shown(low)} to ${shown(high)} ${unit}`.trim();
        page.notify([`${label} must be ${kind} from ${allowed}.`], "warning");
        written = null;
        update();
      }
    },
  });
  const small = el("small", { id: hintId });
  let written;
  const update = () => {
    const [value, remark] = [store.get(name), page.hints[name]];
    const key = JSON.stringify([value, remark]);
    if (key === written) return;
    written = key;
    range.value = stops ? store.stop(name) : (value ?? max);
    range.style.setProperty("--filled", along(range.value));
    range.style.setProperty("--mark", remark?.at <= max ? along(remark.at) : "-100%");
    box.value = value === null ? "" : shown(value);
    box.placeholder = stops ? "endless" : "–";
    const endless = stops && value === null && "endless, as the paper assumes";
    small.textContent = endless || [hint, remark?.text].filter(Boolean).join("\n");
    range.setAttribute("aria-valuetext", box.value ? `${box.value} ${unit}` : endless || "none possible");
  };
  store.watch(update);
  const value = el("span", { class: "srp-value" }, box, el("span", {}, unit));
  return el("div", { class: "srp-control" }, el("label", { for: id }, label), value, range, small);
}

export function labelled(label, input) {
  input.id = uniqueId();
  return el("div", { class: "srp-field" }, el("label", { for: input.id }, label), input);
}

export function optionsOf(labels) {
  return Object.entries(labels).map(([value, label]) => el("option", { value }, label));
}

// Coordinates given by a notebook or a link become one more option.
function makeSelect(store, name) {
  const { label, options } = store.spec.controls[name];
  let own;
  const onchange = () => store.set({ [name]: select.value || own });
  const select = el("select", { onchange }, optionsOf(options));
  const ownOption = el("option", { value: "" });
  store.watch(() => {
    const value = store.get(name);
    if (Array.isArray(value) && value !== own) {
      ownOption.textContent = `your own (${(own = value).length} mics)`;
      select.append(ownOption);
    }
    select.value = Array.isArray(value) ? "" : value;
  });
  return labelled(label, select);
}

export function makeSwitch(store, name, options = store.spec.controls[name].options) {
  const { label } = store.spec.controls[name];
  const buttons = Object.entries(options).map(([value, text]) => {
    const node = button(prose(text), () => store.set({ [name]: value }), { value });
    store.watch(() => node.setAttribute("aria-pressed", store.get(name) === value));
    return node;
  });
  const attributes = { class: "srp-switch", role: "group", "aria-label": label };
  return el("div", { ...attributes, "data-control": name }, buttons);
}
