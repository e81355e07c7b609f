// A figure's legend as HTML. Plotly's own cannot wrap, and makes it lay each figure out twice.

import { element } from "./dom.js";
import { withIndices } from "./text.js";

const BORDER_STYLES = { dot: "dotted", dash: "dashed" }; // by Plotly's name
const SMALLEST_MARKER_PX = 5; // the colour of a smaller one is hard to see

/** A row of swatches, each with the name of its trace. */
export class Legend {
  constructor() {
    this.node = element("div", { class: "srp-legend" });
    this.shownKey = null;
  }

  /** Lists those of Plotly's traces that ask for it. */
  show(traces) {
    const listed = traces.filter((trace) => trace.showlegend);
    const key = listed.map((trace) => [trace.name, swatchStyle(trace)]).join();
    if (key !== this.shownKey) {
      this.shownKey = key;
      this.node.replaceChildren(...listed.map(makeEntry));
    }
  }
}

function makeEntry(trace) {
  const swatch = element("i", { style: swatchStyle(trace) });
  return element("span", {}, swatch, withIndices(trace.name));
}

/** The CSS that draws a sample of a trace: a patch, a dot or a line. */
function swatchStyle({ mode, fillcolor, line, marker }) {
  if (fillcolor) {
    return `height: 12px; background: ${fillcolor}`;
  }
  if (mode === "markers") {
    const size = Math.max(SMALLEST_MARKER_PX, marker.size);
    return `width: ${size}px; aspect-ratio: 1; border-radius: 50%; background: ${marker.color}`;
  }
  const borderStyle = BORDER_STYLES[line.dash] ?? "solid";
  return `border-top: 3px ${borderStyle} ${line.color}`;
}
