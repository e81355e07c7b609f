// While a hand moves, new data is painted on a canvas inside the axes that Plotly has drawn.
// That takes a few milliseconds, where Plotly takes tens. Plotly draws it again at rest.

import { element } from "./dom.js";
import { clamp } from "./numbers.js";

const SHADE_COUNT = 512; // of a colour scale: enough that it shows no bands
const DASHES_PX = { dot: [3, 3], dash: [9, 9] }; // a dash and a gap, as Plotly draws them

// Markers are polygons. Their corners take these radii in turn, in units of the marker's size.
const STAR = { corners: 10, radii: [0.7, 0.267] }; // as Plotly's
const CIRCLE = { corners: 24, radii: [0.5] }; // enough corners to look round

const PAINTERS = { heatmap: paintHeatmap, lines: paintLine, markers: paintMarkers };

/**
 * Whether both axes have fixed ranges, and each trace has a painter.
 * @param {Figure} figure
 */
export function canSketch({ data, layout }) {
  if (!layout.xaxis.range || !layout.yaxis.range) {
    return false;
  }
  return data.every((trace) => painterOf(trace) !== undefined);
}

/** The canvas `node`, which lies under Plotly's drawing. */
export class Sketch {
  /** @param {HTMLElement} graph Plotly's element, whose traces the style sheet hides meanwhile */
  constructor(graph) {
    this.graph = graph;
    this.node = element("canvas", { class: "srp-sketch", hidden: true });
  }

  get isShown() {
    return !this.node.hidden;
  }

  /** Paints Plotly's `traces` into an Area. */
  draw(traces, area) {
    const canvas = this.node;
    for (const property of ["left", "top", "width", "height"]) {
      canvas.style[property] = `${area[property]}px`;
    }
    canvas.width = area.width * devicePixelRatio; // this also erases it
    canvas.height = area.height * devicePixelRatio;
    canvas.hidden = false;

    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineJoin = "bevel";
    for (const trace of traces) {
      const paint = painterOf(trace);
      paint(context, trace, area);
    }
    this.graph.dataset.sketched = "";
  }

  clear() {
    this.node.hidden = true;
    delete this.graph.dataset.sketched;
  }
}

function painterOf(trace) {
  return PAINTERS[trace.mode ?? trace.type];
}

function paintHeatmap(context, trace, area) {
  // x and y are the centres of the cells, so the picture reaches half a cell further.
  const { x, y } = trace;
  const halfWidth = (x[1] - x[0]) / 2;
  const halfHeight = (y[1] - y[0]) / 2;
  const [left, top] = area.toPixel(x[0] - halfWidth, y.at(-1) + halfHeight);
  const [right, bottom] = area.toPixel(x.at(-1) + halfWidth, y[0] - halfHeight);
  context.drawImage(heatmapPicture(trace), left, top, right - left, bottom - top);
}

/** A canvas with one pixel for each cell. */
function heatmapPicture({ x, y, z, zmin, zmax, colorscale }) {
  const shades = shadesOf(colorscale);
  const context = scratchContext(x.length, y.length);
  const image = context.createImageData(x.length, y.length);
  const pixels = new Uint32Array(image.data.buffer);

  for (const [row, values] of z.entries()) {
    const rowStart = (y.length - 1 - row) * x.length; // a picture starts at the top, and y below
    for (let column = 0; column < values.length; column++) {
      const shade = Math.floor((SHADE_COUNT * (values[column] - zmin)) / (zmax - zmin));
      pixels[rowStart + column] = shades[clamp(shade, 0, SHADE_COUNT - 1)];
    }
  }
  context.putImageData(image, 0, 0);
  return context.canvas;
}

/** The colours along a scale, each as the four bytes of a pixel. */
function shadesOf(colorscale) {
  const context = scratchContext(SHADE_COUNT, 1);
  const gradient = context.createLinearGradient(0, 0, SHADE_COUNT, 0);
  for (const [position, colour] of colorscale) {
    gradient.addColorStop(position, colour);
  }
  context.fillStyle = gradient;
  context.fillRect(0, 0, SHADE_COUNT, 1);

  const image = context.getImageData(0, 0, SHADE_COUNT, 1);
  return new Uint32Array(image.data.buffer);
}

function scratchContext(width, height) {
  return element("canvas", { width, height }).getContext("2d", { willReadFrequently: true });
}

/** A line or a filled shape. A missing value leaves a gap. */
function paintLine(context, { x, y, line, fillcolor }, area) {
  context.beginPath();
  let isPenDown = false;
  for (let index = 0; index < y.length; index++) {
    const [left, top] = area.toPixel(x[index] ?? NaN, y[index] ?? NaN);
    if (isPenDown) {
      context.lineTo(left, top);
    } else {
      context.moveTo(left, top);
    }
    isPenDown = !Number.isNaN(left + top);
  }

  context.strokeStyle = line.color;
  context.lineWidth = line.width;
  context.fillStyle = fillcolor;
  context.setLineDash(DASHES_PX[line.dash] ?? []);
  if (fillcolor) {
    context.fill();
  } else {
    context.stroke();
  }
}

function paintMarkers(context, { x, y, marker }, area) {
  const { corners, radii } = marker.symbol === "star" ? STAR : CIRCLE;
  context.fillStyle = marker.color;
  context.strokeStyle = marker.line?.color;
  context.lineWidth = marker.line?.width;
  context.setLineDash([]);

  for (let index = 0; index < y.length; index++) {
    const [left, top] = area.toPixel(x[index], y[index]);
    context.beginPath();
    for (let corner = 0; corner <= corners; corner++) {
      const angle = (2 * Math.PI * corner) / corners;
      const radius = marker.size * radii[corner % radii.length];
      context.lineTo(left + radius * Math.sin(angle), top - radius * Math.cos(angle));
    }
    context.fill();
    if (marker.line) {
      context.stroke();
    }
  }
}
