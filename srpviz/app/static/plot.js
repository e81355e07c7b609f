// A Plotly figure that fills its box, with a legend that can wrap.

import { afterPaint, el, indexed, prose } from "./dom.js";
import { Sketch } from "./sketch.js";
import { themed, watchTheme } from "./theme.js";
import { lowerLegend, wrapTitle } from "./title.js";

export const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };
const REST_MS = 350; // after this long without a change, Plotly takes over from a sketch
let turn = Promise.resolve(); // Plotly draws one figure at a time, so that the hand is heard in between

function swatch({ mode, fillcolor, line, marker }) {
  if (fillcolor) return `height: 12px; background: ${fillcolor}`;
  if (mode === "markers") {
    return `width: ${Math.max(5, marker.size)}px; aspect-ratio: 1; border-radius: 50%; background: ${marker.color}`;
  }
  return `border-top: 3px ${{ dot: "dotted", dash: "dashed" }[line.dash] ?? "solid"} ${line.color}`;
}

// The layout at a size, with margins that are ours alone to decide, and the area within them.
function fitted({ xaxis, yaxis: { scaleanchor, ...yaxis }, margin, ...rest }, width, height) {
  const area = { left: margin.l, top: margin.t, width: width - margin.l - margin.r, height: height - margin.t - margin.b };
  if (scaleanchor) {
    const aspect = (xaxis.range[1] - xaxis.range[0]) / (yaxis.range[1] - yaxis.range[0]);
    const across = Math.round(Math.min(area.width, area.height * aspect));
    area.left += (area.width - across) >> 1;
    [area.width, area.height] = [across, Math.round(across / aspect)];
  }
  const [r, b] = [width - area.left - area.width, height - area.top - area.height];
  const layout = { ...rest, width, height, showlegend: false, dragmode: false };
  layout.margin = { l: area.left, t: area.top, r, b, autoexpand: false };
  [layout.xaxis, layout.yaxis] = [xaxis, yaxis].map((axis) => ({ ...axis, fixedrange: true }));
  const [[x0, x1], [y0, y1]] = [xaxis, yaxis].map((axis) => axis.range ?? [0, 1]);
  area.pixel = (x, y) => [(area.width * (x - x0)) / (x1 - x0), (area.height * (y1 - y)) / (y1 - y0)];
  area.point = (u, v) => [x0 + ((x1 - x0) * u) / area.width, y1 - ((y1 - y0) * v) / area.height];
  return [layout, area];
}

export class Plot {
  // A figure that is a user's `own` keeps its legend and margins, and is at least as high as it asks.
  constructor(plotly, title, own) {
    Object.assign(this, { plotly, own, ondrawn: () => {} });
    this.graph = el("div", { class: "srp-graph", role: "img", "aria-label": title });
    this.sketch = new Sketch();
    this.node = el("div", { class: "srp-plot", style: "position: relative" }, this.graph, this.sketch.node);
    this.legend = el("div", { class: "srp-legend" });
    const redraw = () => this.figure && this.draw();
    this.observers = [new ResizeObserver(redraw), watchTheme(redraw)];
    this.observers[0].observe(this.node);
  }

  // Resolves once the figure, or a newer one, is on the screen.
  async show(figure) {
    this.figure = figure;
    const shown = themed(figure);
    if (!this.own) this.showLegend(shown.data);
    else this.makeRoom(shown.layout);
    clearTimeout(this.resting);
    if (!this.frame && !this.own && Sketch.canDraw(shown)) this.sketchFirst(shown);
    const sameFrame = this.area && !this.waiting && this.frame === this.frameOf(shown);
    if (!sameFrame || !Sketch.canDraw(shown)) return this.draw();
    this.sketch.draw(shown.data, this.area, this.graph);
    this.resting = setTimeout(() => this.draw(), REST_MS);
  }

  // Makes the box as high as a user's figure needs at this width, and returns its layout there.
  makeRoom(layout) {
    const wrapped = wrapTitle(layout, this.node.clientWidth);
    this.node.style.minHeight = `${wrapped.height ?? 0}px`;
    return wrapped;
  }

  // Before Plotly has loaded, the data is shown without its axes.
  async sketchFirst(shown) {
    await null; // for the other cards to take their room
    const { clientWidth: width, clientHeight: height } = this.node;
    if (this.frame || !width || !height) return;
    this.area = fitted(shown.layout, width, height)[1];
    this.sketch.draw(shown.data, this.area, this.graph);
    this.ondrawn();
  }

  // What Plotly draws around the data: the axes, and a heatmap's scale.
  frameOf({ data, layout }) {
    const scales = data.map(({ zmin, zmax, colorbar }) => [zmin, zmax, colorbar?.ticktext]).filter(([zmin]) => zmin != null);
    return JSON.stringify([layout, scales]);
  }

  draw() {
    return (this.waiting ??= turn = turn.catch(() => {}).then(async () => {
      const Plotly = await this.plotly;
      this.waiting = null;
      const shown = themed(this.figure);
      const wanted = this.own ? this.makeRoom(shown.layout) : shown.layout;
      const { clientWidth: width, clientHeight: height } = this.node;
      const key = `${width} ${height} ${shown.layout.paper_bgcolor}`;
      if (!width || !height || (this.drawn === this.figure && this.key === key && this.sketch.node.hidden)) return;
      [this.drawn, this.key, this.frame] = [this.figure, key, this.frameOf(shown)];
      let layout = { ...structuredClone(wanted), width, height };
      if (!this.own) {
        this.showLegend(shown.data);
        [layout, this.area] = fitted(layout, width, height);
      }
      this.sketch.clear(this.graph);
      await Plotly.react(this.graph, { ...shown, layout, config: CONFIG });
      if (this.own) await lowerLegend(Plotly, this.graph);
      this.ondrawn();
      await afterPaint();
    }));
  }

  // Plotly's own legend cannot wrap, and makes it lay each figure out twice.
  showLegend(data) {
    const entries = data.filter((trace) => trace.showlegend).map((trace) => [trace.name, swatch(trace)]);
    const key = entries.join();
    if (key === this.legendKey) return;
    this.legendKey = key;
    this.legend.replaceChildren(...entries.map(([name, style]) => el("span", {}, el("i", { style }), prose(name, indexed))));
  }

  close() {
    clearTimeout(this.resting);
    for (const observer of this.observers) observer.disconnect();
    this.plotly.then((Plotly) => Plotly.purge(this.graph));
  }
}
