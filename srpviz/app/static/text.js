// Turns the kernel's plain text into what the page shows: indices, bold words and sentences.

import { element } from "./dom.js";

const SYMBOLS = { P_avg: "P<sub>avg</sub>", "D^A": "D<sup>A</sup>" };
const SYMBOL = /(P_avg|D\^A)/;
const INDEX = /<(sub|sup)>(.*?)<\/\1>/;

/**
 * A list of texts and elements, in which P_avg and D^A have their indices.
 * @param {string} text
 */
export function withSymbols(text) {
  return text.split(SYMBOL).map((part) => {
    if (Object.hasOwn(SYMBOLS, part)) {
      return element("span", {}, parseIndices(SYMBOLS[part]));
    }
    return part;
  });
}

/**
 * As `withSymbols`, and <sub> and <sup> mark further indices.
 * @param {string} text
 */
export function withIndices(text) {
  return withSymbols(text).flatMap((part) =>
    typeof part === "string" ? parseIndices(part) : part,
  );
}

/**
 * As `withIndices`, and what stands between ** is bold.
 * @param {string} text
 */
export function withEmphasis(text) {
  return text.split("**").map((part, index) => {
    const isBold = index % 2 === 1;
    return element(isBold ? "b" : "span", {}, withIndices(part));
  });
}

/**
 * A message with a capital and a full stop. A name that opens it, as a file's, keeps its spelling.
 * @param {string} message
 */
export function asSentence(message) {
  const text = message.replace(/^[a-z](?=[a-z]*[ :])/, (letter) => letter.toUpperCase());
  return /[.?]$/.test(text) ? text : `${text}.`;
}

function parseIndices(text) {
  // After the first text, `split` gives three parts for each index.
  const [first, ...rest] = text.split(INDEX);
  const nodes = [first];
  while (rest.length > 0) {
    const [tag, index, textAfter] = rest.splice(0, 3);
    nodes.push(element(tag, {}, index), textAfter);
  }
  return nodes;
}
