// Corners drawn over a picture, as the text x,y,x,y… A drag makes a box, and each tap adds one.

import { $ } from "./dom.js";

const SHORTEST_DRAG_PX = 12; // on the screen; less is a tap

export class Sketch {
  text = "";

  // The `svg` holds a polygon and a path, and its viewBox is the picture's size.
  constructor(svg, onChange) {
    Object.assign(this, { svg, onChange });
    let pressed = null;
    svg.onpointerdown = (event) => {
      svg.setPointerCapture(event.pointerId);
      pressed = { event, dragged: false };
    };
    svg.onpointermove = (event) => {
      if (!pressed || distancePx(event, pressed.event) < SHORTEST_DRAG_PX) return;
      const [[x0, y0], [x1, y1]] = [this.#cornerAt(pressed.event), this.#cornerAt(event)];
      pressed.dragged = true;
      this.set([x0, y0, x1, y0, x1, y1, x0, y1].join());
    };
    svg.onpointerup = (event) => {
      if (pressed && !pressed.dragged)
        this.set([this.text, this.#cornerAt(event)].filter(Boolean).join());
      pressed = null;
    };
  }

  set(text) {
    this.text = text;
    const corners = text.match(/\d+(\.\d+)?\s*,\s*\d+(\.\d+)?/g) ?? [];
    $("polygon", this.svg).setAttribute("points", corners.join(" "));
    $("path", this.svg).setAttribute("d", corners.map((corner) => `M${corner}h0`).join(""));
    this.onChange(text);
  }

  #cornerAt({ clientX, clientY }) {
    const toPicture = this.svg.getScreenCTM().inverse();
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(toPicture);
    const { width, height } = this.svg.viewBox.baseVal;
    return [clamp(x, width - 1), clamp(y, height - 1)];
  }
}

const distancePx = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
const clamp = (value, most) => Math.round(Math.min(Math.max(value, 0), most));
