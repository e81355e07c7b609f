// The widget `LiveFigure`: one figure, drawn again whenever the kernel replaces it.

import { Connection } from "./connection.js";
import { loadPlotly } from "./load_plotly.js";
import { Plot } from "./plot.js";

/**
 * anywidget calls this for each display of the widget, and the returned function at its end.
 * @param {{model: any, el: HTMLElement}} context the widget's traits, and the element to fill
 */
function render({ model, el: host }) {
  const connection = new Connection();
  connection.attach(model);

  const plot = new Plot(loadPlotly(connection), "Figure", true);
  plot.graph.style.position = "absolute"; // this widget has no style sheet
  host.append(plot.node);

  const show = () => plot.show(structuredClone(model.get("_drawn")));
  model.on("change:_drawn", show);
  show();

  return () => {
    model.off("change:_drawn", show);
    plot.close();
    connection.close();
  };
}

export default { render };
