// While a hand moves, new data is painted on a canvas inside the axes that Plotly has drawn.
// That takes a few milliseconds, where Plotly takes tens. Plotly draws it again at rest.

import { el } from "./dom.js";

const DASHES = { dot: [3, 3], dash: [9, 9] };
const SHADES = 512;

function canvasOf(width, height) {
  return el("canvas", { width, height }).getContext("2d", { willReadFrequently: true });
}

function paintHeatmap(context, { x, y, z, zmin, zmax, colorscale }, area) {
  const scale = canvasOf(SHADES, 1);
  scale.fillStyle = scale.createLinearGradient(0, 0, SHADES, 0);
  for (const [at, colour] of colorscale) scale.fillStyle.addColorStop(at, colour);
  scale.fillRect(0, 0, SHADES, 1);
  const shades = new Uint32Array(scale.getImageData(0, 0, SHADES, 1).data.buffer);
  const cells = canvasOf(x.length, y.length);
  const image = cells.createImageData(x.length, y.length);
  const pixels = new Uint32Array(image.data.buffer);
  z.forEach((row, j) =>
    row.forEach((value, i) => {
      const shade = Math.floor((SHADES * (value - zmin)) / (zmax - zmin));
      pixels[(y.length - 1 - j) * x.length + i] = shades[Math.min(SHADES - 1, Math.max(0, shade))];
    }),
  );
  cells.putImageData(image, 0, 0);
  const [dx, dy] = [(x[1] - x[0]) / 2, (y[1] - y[0]) / 2];
  const [[left, top], [right, bottom]] = [area.pixel(x[0] - dx, y.at(-1) + dy), area.pixel(x.at(-1) + dx, y[0] - dy)];
  context.drawImage(cells.canvas, left, top, right - left, bottom - top);
}

function paintLine(context, { x, y, line, fillcolor }, area) {
  let joined = false;
  context.beginPath();
  for (let n = 0; n < y.length; n++) {
    const [u, v] = area.pixel(x[n] ?? NaN, y[n] ?? NaN);
    joined ? context.lineTo(u, v) : context.moveTo(u, v);
    joined = !Number.isNaN(u + v);
  }
  Object.assign(context, { strokeStyle: line.color, lineWidth: line.width, fillStyle: fillcolor });
  context.setLineDash(DASHES[line.dash] ?? []);
  fillcolor ? context.fill() : context.stroke();
}

function paintMarkers(context, { x, y, marker: { size, color, line, symbol } }, area) {
  const corners = symbol === "star" ? 10 : 24;
  const radius = (n) => size * (symbol !== "star" ? 0.5 : n % 2 ? 0.267 : 0.7);
  Object.assign(context, { fillStyle: color, strokeStyle: line?.color, lineWidth: line?.width });
  context.setLineDash([]);
  y.forEach((_, at) => {
    const [u, v] = area.pixel(x[at], y[at]);
    context.beginPath();
    for (let n = 0; n <= corners; n++) {
      const angle = (2 * Math.PI * n) / corners;
      context.lineTo(u + radius(n) * Math.sin(angle), v - radius(n) * Math.cos(angle));
    }
    context.fill();
    if (line) context.stroke();
  });
}

const PAINTERS = { heatmap: paintHeatmap, lines: paintLine, markers: paintMarkers };

export class Sketch {
  static canDraw({ data, layout }) {
    return layout.xaxis.range && layout.yaxis.range && data.every((trace) => PAINTERS[trace.mode ?? trace.type]);
  }

  constructor() {
    this.node = el("canvas", { class: "srp-sketch", hidden: true });
  }

  draw(data, area, graph) {
    const { node } = this;
    const scale = devicePixelRatio;
    for (const side of ["left", "top", "width", "height"]) node.style[side] = `${area[side]}px`;
    [node.width, node.height, node.hidden] = [area.width * scale, area.height * scale, false];
    const context = node.getContext("2d");
    context.scale(scale, scale);
    context.lineJoin = "bevel";
    for (const trace of data) PAINTERS[trace.mode ?? trace.type](context, trace, area);
    graph.dataset.sketched = "";
  }

  clear(graph) {
    this.node.hidden = true;
    delete graph.dataset.sketched;
  }
}
