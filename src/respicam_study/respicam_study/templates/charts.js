// Under a finger the charts stand still, so that the page scrolls; buttons do the zooming.
const IS_TOUCH = matchMedia("(pointer: coarse)").matches;
const HAS_TOOLBAR = !IS_TOUCH && innerWidth > 600;

// Draws a plotly figure in the house style. The camera button saves it as a PNG.
async function drawChart(element, figure) {
  const axis = { gridcolor: "#e8edf1", zeroline: false, automargin: true, title: { font: { size: 13 } } };
  const template = {
    layout: {
      font: { family: "system-ui, sans-serif", size: 13, color: "#17212b" },
      colorway: ["#0b6fb8", "#1a9a6c", "#d9730d", "#8250c4", "#c21807", "#5b6875"],
      margin: { l: 50, r: 24, t: 36, b: 45 },
      legend: { orientation: "h", y: 1, yanchor: "bottom" },
      xaxis: axis,
      yaxis: axis,
    },
  };
  const config = {
    responsive: true,
    staticPlot: IS_TOUCH,
    displayModeBar: HAS_TOOLBAR && "hover",
    // Named one by one, so that no button of a later plotly can send a patient's data anywhere.
    modeBarButtons: [["toImage", "resetScale2d"]],
    showSendToCloud: false,
    displaylogo: false,
    showTips: false,
    toImageButtonOptions: { scale: 3 },
  };
  const isNew = !element.data;
  await Plotly.react(element, figure.data, { height: 360, template, ...figure.layout }, config);
  if (isNew) element.on("plotly_afterplot", () => makeScalable(element));
  makeScalable(element);
}

// Paper is narrower than the screen, and plotly does not redraw for it; page.css scales the drawing.
function makeScalable(element) {
  for (const layer of element.querySelectorAll(".main-svg")) {
    const [width, height] = ["width", "height"].map((name) => layer.getAttribute(name));
    layer.setAttribute("viewBox", `0 0 ${width} ${height}`);
    element.style.setProperty("--shape", `${width} / ${height}`);
  }
}

// A page may have dozens of charts, so each is drawn as it nears the screen, or for printing.
function drawWhenNeeded(element, figure) {
  element.style.minHeight = `${figure.layout.height ?? 360}px`;
  const draw = () => element.data || drawChart(element, figure).then(() => (element.style.minHeight = ""));
  const watcher = new IntersectionObserver((entries) => entries.some((each) => each.isIntersecting) && draw(), { rootMargin: "400px" });
  // Not before the page is read: until then a grid's first cell is as wide as the page.
  addEventListener("DOMContentLoaded", () => watcher.observe(element));
  addEventListener("beforeprint", draw);
}
