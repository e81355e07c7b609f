// Small helpers for building the page. Text only ever enters it as text nodes.

export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

export function button(label, onclick, attributes = {}) {
  return el("button", { type: "button", onclick, ...attributes }, label);
}

// Text in which <sub> and <sup> mark indices.
export function indexed(text) {
  const parts = text.split(/<(su[bp])>(.*?)<\/\1>/);
  return parts.flatMap((part, n) => (n % 3 === 0 ? part : n % 3 === 1 ? [] : el(parts[n - 1], {}, part)));
}

// Sets the two symbols that the prose uses with their indices.
export function prose(text, rest = (part) => part) {
  const symbols = { P_avg: "P<sub>avg</sub>", "D^A": "D<sup>A</sup>" };
  return text.split(/(P_avg|D\^A)/).flatMap((part, n) => (n % 2 ? el("span", {}, indexed(symbols[part])) : rest(part)));
}

// A message as a sentence. A name that opens it, such as a file's, keeps its spelling.
export function sentence(message) {
  const text = message.replace(/^[a-z](?=[a-z]*[ :])/, (letter) => letter.toUpperCase());
  return /[.?]$/.test(text) ? text : `${text}.`;
}

export function uniqueId() {
  return `srp-${Math.random().toString(36).slice(2)}`;
}

// A teacher's prose, in which text between ** is bold.
export function emphasised(text) {
  return text.split("**").map((part, n) => el(n % 2 ? "b" : "span", {}, prose(part, indexed)));
}

export function afterPaint() {
  return new Promise((resolve) => (document.hidden ? resolve() : requestAnimationFrame(() => setTimeout(resolve))));
}

export function inVoila() {
  return "voila" in document.body.dataset;
}

export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
