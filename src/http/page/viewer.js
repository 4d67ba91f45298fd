// The overlay, with zoom and panning. The view stays put while the same input is redrawn.

import { find, keyItems, part, prose } from "./dom.js";

const [viewport, image] = [part("viewport"), find("overlay", HTMLImageElement)];
const STEP = 1.5;
/** In screen pixels for each of the image's. */
const GREATEST_SCALE = 96;

let [height, width] = [1, 1];
/** 1 shows the whole image. */
let zoom = 1;

/**
 * The enlargement to ask of the service, which keeps outlines thin where stretching a small picture would not.
 * It stays within the viewport's height, since shrinking would fade them.
 * @param {number[]} shape
 */
export const sharpZoom = (shape) => Math.max(1, Math.min(32, Math.floor(512 / Math.max(...shape.slice(-2)))));

export const fade = () => image.classList.add("stale");

export function clear() {
  URL.revokeObjectURL(image.src);
  image.removeAttribute("src");
  image.hidden = true;
  zoom = 1;
}

/**
 * Makes room for the picture of a result.
 * @param {import("./types").Report} report
 */
export function prepare({ input: { shape }, homology, synapses, images = [] }) {
  part("picture").hidden = !shape;
  if (!shape) return;
  const [rows, columns] = shape.slice(-2);
  if (rows !== height || columns !== width) clear();
  [height, width] = [rows, columns];
  viewport.style.aspectRatio = `${width} / ${height}`;
  const volume = shape.length === 3;
  /** @type {[string, string][]} */
  const key = [["counted", synapses ? "synapses" : "objects"]];
  if (homology.ranks[shape.length - 1] > 0) key.push(["holes", volume ? "cavities" : "holes"]);
  if (images.length > 2 || synapses?.length_from) key.push(["searched", "searched area and measured line"]);
  part("picture-key").replaceChildren(...keyItems(key));
  part("picture-note").textContent =
    (volume ? "The volume is seen from above, so separate objects may overlap. " : "") +
    (synapses ? "Check the outlines by eye: the method has not been validated against counts by experts." : "");
  layOut();
}

/**
 * @param {Blob} picture
 * @param {AbortSignal} signal
 */
export async function show(picture, signal) {
  signal.throwIfAborted();
  URL.revokeObjectURL(image.src);
  image.src = URL.createObjectURL(picture);
  await image.decode();
  signal.throwIfAborted();
  image.hidden = false;
  image.classList.remove("stale");
  layOut();
}

/** @param {Error} problem */
export function fail(problem) {
  clear();
  part("picture-note").replaceChildren("The picture could not be drawn: ", ...prose(problem.message));
}

/** The outer size is used because scroll bars come and go. */
function fittingScale() {
  const box = viewport.getBoundingClientRect();
  return Math.min(box.width / width, box.height / height);
}

function layOut() {
  const scale = zoom * fittingScale();
  viewport.style.overflow = zoom === 1 ? "hidden" : "auto";
  image.style.width = `${width * scale}px`;
  image.style.height = `${height * scale}px`;
  // Shrinking without smoothing would drop outlines, and enlarging with it would dull them.
  image.classList.toggle("enlarged", width * scale >= image.naturalWidth);
  part("zoom-level").textContent = scale < 10 ? `${Math.round(100 * scale)}%` : `${Math.round(scale)}×`;
}

/**
 * @param {number} factor
 * @param {{clientX: number, clientY: number}} [fixed] The point that stays where it is; by default the centre.
 */
function zoomBy(factor, fixed) {
  if (image.hidden) return;
  const [box, before] = [viewport.getBoundingClientRect(), image.getBoundingClientRect()];
  const [x, y] = fixed ? [fixed.clientX, fixed.clientY] : [box.x + box.width / 2, box.y + box.height / 2];
  zoom = Math.max(1, Math.min(zoom * factor, GREATEST_SCALE / fittingScale()));
  layOut();
  const after = image.getBoundingClientRect();
  const growth = after.width / before.width;
  viewport.scrollBy(after.x + (x - before.x) * growth - x, after.y + (y - before.y) * growth - y);
}

part("zoom-in").addEventListener("click", () => zoomBy(STEP));
part("zoom-out").addEventListener("click", () => zoomBy(1 / STEP));
part("zoom-fit").addEventListener("click", () => zoomBy(0));
viewport.addEventListener("dblclick", (event) => zoomBy(STEP * STEP, event));
viewport.addEventListener("keydown", (event) => {
  const factor = { "+": STEP, "=": STEP, "-": 1 / STEP, 0: 0 }[event.key];
  if (factor !== undefined && !event.ctrlKey && !event.metaKey) zoomBy(factor);
});
// A pinch on a touchpad arrives as the wheel with Ctrl. The plain wheel goes on scrolling.
viewport.addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoomBy(STEP ** Math.max(-1, Math.min(1, -event.deltaY / 50)), event);
  },
  { passive: false },
);
image.addEventListener(
  "pointerdown",
  (event) => event.pointerType === "mouse" && image.setPointerCapture(event.pointerId),
);
image.addEventListener("pointermove", (event) => {
  if (image.hasPointerCapture(event.pointerId)) viewport.scrollBy(-event.movementX, -event.movementY);
});
addEventListener("resize", layOut);
