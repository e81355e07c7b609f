{
  // While this socket is open, the server keeps the page's kernel.
  const query = {% if early %}`?open=${encodeURIComponent(location.search)}`{% else %}""{% endif %};
  const socket = new WebSocket(location.origin.replace("http", "ws") + {{ host.socket | tojson }} + query);
  {%- if early %}
  socket.binaryType = "arraybuffer";
  window.srpvizOpening = new Promise((resolve, reject) => {
    socket.onmessage = ({ data }) => resolve({ socket, opened: JSON.parse(data) });
    socket.onclose = reject;
  });
  {%- endif %}

  // Running plotly.js takes a second, so the early explorer chooses when that starts.
  window.srpvizPlotly = new Promise((resolve, reject) => {
    const events = { onload: () => resolve(window.Plotly), onerror: reject };
    const script = Object.assign(document.createElement("script"), { src: {{ host.files | tojson }} + "/plotly.min.js" }, events);
    window.srpvizStartPlotly = () => script.isConnected || document.head.append(script);
    {% if not early %}srpvizStartPlotly();{% endif %}
  });
}
