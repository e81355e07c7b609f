// One figure that the kernel replaces.

import { Connection, loadPlotly } from "./connection.js";
import { Plot } from "./plot.js";

export default {
  render({ model, el: host }) {
    const connection = new Connection(() => {});
    connection.attach(model);
    const plot = new Plot(loadPlotly(connection), "Figure", true);
    const show = () => plot.show(structuredClone(model.get("_drawn")));
    plot.graph.style.position = "absolute";
    host.append(plot.node);
    model.on("change:_drawn", show);
    show();
    return () => (model.off("change:_drawn", show), plot.close(), connection.close());
  },
};
