// Draws a plotly figure in the house style. The camera button saves it as a PNG.
function drawChart(element, figure) {
  const axis = { gridcolor: "#e8edf1", zeroline: false, automargin: true };
  const template = {
    layout: {
      font: { family: "system-ui, sans-serif", size: 13, color: "#17212b" },
      colorway: ["#0b6fb8", "#1a9a6c", "#d9730d", "#8250c4", "#c21807", "#5b6875"],
      margin: { l: 60, r: 10, t: 36, b: 45 },
      legend: { orientation: "h", y: 1, yanchor: "bottom" },
      xaxis: axis,
      yaxis: axis,
    },
  };
  const config = { responsive: true, displaylogo: false, toImageButtonOptions: { scale: 3 } };
  return Plotly.react(element, figure.data, { height: 360, template, ...figure.layout }, config);
}
