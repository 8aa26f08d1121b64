// A card with a Plotly chart. Plotly is large, so it loads after the alarms are up.

import { $, download, element, isShown } from "./dom.js";
import { colour, fontFamily, rem } from "./theme.js";

const CONFIG = { displayModeBar: false, showSendToCloud: false };
let loading = null;

function plotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = element("script", { src: "static/plotly.min.js" });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      loading = null;
      script.remove();
      reject(new Error("Plotly did not load."));
    };
    document.head.append(script);
  });
  return loading;
}

export const axis = (extra = {}) => ({
  gridcolor: colour.line,
  zerolinecolor: colour.line,
  fixedrange: true,
  nticks: 5,
  ticklabelstandoff: 4,
  ...extra,
});

// Plotly reads tags in its labels.
export const asText = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const notice = (text) => ({
  xaxis: { visible: false },
  yaxis: { visible: false },
  annotations: [{ text, showarrow: false, xref: "paper", yref: "paper", x: 0.5, y: 0.5 }],
  margin: { l: 0, r: 0, t: 0, b: 0 },
});

export class Plot {
  #drawn = null;

  constructor(card) {
    this.target = $(".plot", card);
    $(".save", card).onclick = async () => {
      download(await (await plotly()).toImage(this.target, { format: "png", scale: 2 }), card.id);
    };
  }

  // Wipes the chart, also while it is out of sight.
  clear() {
    this.#drawn = null;
    window.Plotly?.purge(this.target);
  }

  // Draws `figure()` if the chart is in sight, and its size or `version` has changed.
  async show(version, figure) {
    if (!isShown(this.target)) return;
    const { clientWidth: width, clientHeight: height } = this.target.parentElement;
    const key = [version, width, height].join();
    if (key === this.#drawn) return;
    this.#drawn = key;
    const { traces = [], layout } = figure();
    const library = await plotly().catch(() => (this.#drawn = null));
    if (!library || key !== this.#drawn) return;
    const font = { family: fontFamily, size: 0.75 * rem(), color: colour.muted };
    const look = {
      width,
      height,
      font,
      showlegend: false,
      paper_bgcolor: colour.card,
      plot_bgcolor: colour.card,
    };
    library.react(this.target, traces, { ...look, ...layout }, CONFIG);
  }
}
