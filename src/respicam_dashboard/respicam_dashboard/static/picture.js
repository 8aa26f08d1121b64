// The camera's picture.

import { $, download, setText } from "./dom.js";
import { watch } from "./watch.js";

const CAPTIONS = { motion: "Red nears the camera, blue recedes" };
const REMEMBERED = "respicam.picture"; // so that a reload does not bring the face back

export function picture(bed) {
  const canvas = $("#picture canvas");
  const choice = $("#picture-kind");
  choice.value = localStorage.getItem(REMEMBERED) ?? choice.value;
  choice.addEventListener("change", () => localStorage.setItem(REMEMBERED, choice.value));
  $("#picture .save").onclick = () => download(canvas.toDataURL(), choice.value);

  async function draw(response) {
    const bitmap = await createImageBitmap(await response.blob());
    const { width, height } = bitmap;
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    canvas.getContext("2d", { alpha: false }).drawImage(bitmap, 0, 0);
    bitmap.close();
  }

  const isCurrent = watch(choice, bed, () => choice.value && `pictures/${choice.value}`, draw);
  return () => {
    const live = isCurrent();
    canvas.hidden = $("#picture .save").disabled = !live;
    const absence = choice.value ? "No picture" : "The picture is off";
    setText($("#picture-note"), live ? (CAPTIONS[choice.value] ?? "") : absence);
  };
}
