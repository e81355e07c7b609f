// What a click or a drag moves on a plot: A on a map, or a cursor along x.
// It is an element above the figure, so that moving it redraws nothing.

import { ARROWS, button } from "./dom.js";

const INSET = 18; // pixels from the edge at which a handle that is out of view waits, clear of the ticks

export function addHandle(plot, store, picks) {
  const onMap = picks.length === 2;
  const { label, stops } = store.spec.controls[picks[0]];
  // A slider's stops lie on a logarithmic axis, and "endless" at twice the last of them.
  const along = (value) => (stops ? Math.log10(value ?? 2 * stops.at(-2)) : value);
  const nearest = (at) => stops.toSorted((a, b) => Math.abs(along(a) - at) - Math.abs(along(b) - at))[0];
  const move = (to) => store.set(Object.fromEntries(picks.map((name, n) => [name, to(name, n)])));
  const onkeydown = (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    event.stopPropagation();
    const steps = event.shiftKey || stops ? 1 : 10;
    move((name, n) => store.neighbour(name, steps * ARROWS[event.key][n]));
  };
  const handle = button(onMap ? "A" : "", null, {
    class: onMap ? "srp-aux" : "srp-cursor",
    "aria-label": `${onMap ? "Auxiliary microphone" : label}: drag, or use the arrow keys`,
    hidden: true,
    onkeydown,
  });
  plot.node.append(handle);
  plot.node.classList.add(onMap ? "srp-picks-xy" : "srp-picks-x");

  const ends = () => [plot.area.width, plot.area.height];
  const place = () => {
    const { area } = plot;
    if (!area) return;
    const wanted = area.pixel(...picks.map((name) => along(store.get(name)))).slice(0, picks.length);
    const pixels = wanted.map((pixel, n) => (pixel < -1 ? INSET : pixel > ends()[n] + 1 ? ends()[n] - INSET : pixel));
    handle.hidden = false;
    handle.classList.toggle("srp-beyond", pixels.some((pixel, n) => pixel !== wanted[n]));
    handle.style.left = `${area.left + pixels[0]}px`;
    handle.style.top = `${area.top + (pixels[1] ?? 0)}px`;
    if (!onMap) handle.style.height = `${area.height}px`;
  };
  store.watch((plot.ondrawn = place));

  const pixelsOf = (event) => {
    const { left, top } = plot.graph.getBoundingClientRect();
    return [event.clientX - left - plot.area.left, event.clientY - top - plot.area.top];
  };
  const follow = (event) => {
    const point = plot.area.point(...pixelsOf(event).map((pixel, n) => Math.min(ends()[n], Math.max(0, pixel))));
    move((name, n) => (stops ? nearest(point[n]) : store.snap(name, point[n])));
  };
  const start = (event) => {
    if (event.button || !plot.area) return;
    const inside = pixelsOf(event).every((pixel, n) => pixel >= 0 && pixel <= ends()[n]);
    if (!inside && event.target !== handle) return;
    event.preventDefault(); // or Plotly starts a drag of its own
    plot.node.setPointerCapture(event.pointerId);
    plot.plotly.then((Plotly) => Plotly.Fx.unhover(plot.graph));
    follow(event);
  };
  plot.node.addEventListener("pointerdown", start, true);
  plot.node.addEventListener("touchstart", (event) => event.stopPropagation(), true);
  plot.node.addEventListener("pointermove", (event) => plot.node.hasPointerCapture(event.pointerId) && follow(event));
}
