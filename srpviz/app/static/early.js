// Shows the whole explorer while Voila and its kernel start. Meanwhile the server computes the
// quick views of step 1, and other requests wait. The widget then takes this very page over.

import { afterPaint } from "./dom.js";
import { Page } from "./page.js";

// plotly.js blocks the page for a second. It waits so long for an answer, and for a hand to follow one.
const [ANSWER_MS, HAND_MS] = [1000, 400];
const stage = document.getElementById("srp-early");

const early = window.srpvizOpening.then(({ socket, opened }) => {
  const page = new Page(opened.spec);
  const { connection, store } = page;
  let bytes, timer;
  const plotlyIn = (ms) => (clearTimeout(timer), (timer = setTimeout(window.srpvizStartPlotly, ms)));
  connection.divert = (request) => {
    const quick = request.type === "view" && opened.views.includes(request.view) && store.get("model_shows") === "p_avg";
    if (connection.model || !quick) return false;
    socket.send(JSON.stringify({ requests: [request] }));
    plotlyIn(ANSWER_MS);
    return true;
  };
  socket.onmessage = ({ data }) => {
    if (typeof data !== "string") return (bytes = data); // the buffers of the next reply, end to end
    let [reply, end] = [JSON.parse(data), 0];
    connection.receive(reply, reply.sizes.map((size) => new DataView(bytes, (end += size) - size, size)));
    afterPaint().then(() => plotlyIn(HAND_MS));
  };
  socket.onclose = () => connection.model || connection.lose();
  plotlyIn(0);
  stage.append(page.host);
  page.begin(opened);
  return page;
});
early.catch(window.srpvizStartPlotly);

window.srpvizTakeOver = async (model, host) => {
  window.srpvizTakeOver = null;
  const page = await early.catch(() => null);
  if (JSON.stringify(page?.spec) !== JSON.stringify(model.get("_spec"))) return void stage.remove();
  const move = () => {
    if (!host.offsetWidth) return setTimeout(move, 30);
    host[host.moveBefore ? "moveBefore" : "insertBefore"](page.host, null); // the first keeps the focus
    stage.remove();
  };
  move();
  return page;
};
