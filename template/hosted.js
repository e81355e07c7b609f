{
  // While this socket is open, the server keeps the page's kernel.
  let address = location.origin.replace("http", "ws") + {{ host.socket | tojson }};
  {%- if early %}
  address += `?open=${encodeURIComponent(location.search)}`;
  {%- endif %}
  const socket = new WebSocket(address);
  {%- if early %}

  // Its first message describes the explorer, which early.js then builds.
  socket.binaryType = "arraybuffer";
  window.srpvizOpening = new Promise((resolve, reject) => {
    socket.onmessage = (message) => resolve({ socket, opened: JSON.parse(message.data) });
    socket.onclose = reject;
  });
  {%- endif %}

  // Running plotly.js takes a second, so the early explorer chooses when that starts.
  const script = document.createElement("script");
  script.src = {{ host.files | tojson }} + "/plotly.min.js";
  window.srpvizPlotly = new Promise((resolve, reject) => {
    script.onload = () => resolve(window.Plotly);
    script.onerror = reject;
  });
  window.srpvizStartPlotly = () => {
    if (!script.isConnected) {
      document.head.append(script);
    }
  };
  {%- if not early %}
  window.srpvizStartPlotly();
  {%- endif %}
}
