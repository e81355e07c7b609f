// Where a figure's axes lie in its box. The page decides that, and not Plotly, so that a sketch
// and a handle can be placed without asking Plotly.

const DEFAULT_RANGE = [0, 1]; // stands in for an axis whose range Plotly chooses

/** The rectangle within the axes, in pixels from the top left of the box. */
export class Area {
  /**
   * @param {any} layout Plotly's
   * @param {number} boxWidth in pixels
   * @param {number} boxHeight
   */
  constructor({ xaxis, yaxis, margin }, boxWidth, boxHeight) {
    this.boxWidth = boxWidth;
    this.boxHeight = boxHeight;
    this.left = margin.l;
    this.top = margin.t;
    this.width = boxWidth - margin.l - margin.r;
    this.height = boxHeight - margin.t - margin.b;
    [this.xMin, this.xMax] = xaxis.range ?? DEFAULT_RANGE;
    [this.yMin, this.yMax] = yaxis.range ?? DEFAULT_RANGE;
    if (yaxis.scaleanchor) {
      this.equaliseScales();
    }
  }

  /** Shrinks the area until a metre is as long along x as along y, and centres it sideways. */
  equaliseScales() {
    const aspect = (this.xMax - this.xMin) / (this.yMax - this.yMin);
    const width = Math.round(Math.min(this.width, this.height * aspect));
    this.left += Math.floor((this.width - width) / 2);
    this.width = width;
    this.height = Math.round(width / aspect);
  }

  /** A point on the axes as [rightwards, downwards], in pixels from the area's top left. */
  toPixel(x, y) {
    const rightwards = (this.width * (x - this.xMin)) / (this.xMax - this.xMin);
    const downwards = (this.height * (this.yMax - y)) / (this.yMax - this.yMin);
    return [rightwards, downwards];
  }

  /** The inverse of `toPixel`. */
  toPoint(rightwards, downwards) {
    const x = this.xMin + ((this.xMax - this.xMin) * rightwards) / this.width;
    const y = this.yMax - ((this.yMax - this.yMin) * downwards) / this.height;
    return [x, y];
  }

  /** A copy of `layout` whose axes fill exactly this area, and cannot be zoomed. */
  applyTo(layout) {
    const margin = {
      l: this.left,
      t: this.top,
      r: this.boxWidth - this.left - this.width,
      b: this.boxHeight - this.top - this.height,
      autoexpand: false,
    };
    const xaxis = { ...layout.xaxis, fixedrange: true };
    const yaxis = { ...layout.yaxis, fixedrange: true };
    delete yaxis.scaleanchor; // the margins already make the scales equal
    return { ...layout, margin, xaxis, yaxis, showlegend: false, dragmode: false };
  }
}
