// The picture and its controls: zoom, panning, what is shown, contrast and slice. The view stays put while the same
// input is redrawn, and what is shown stays from one input to the next.

import { find, keyItems, part, prose } from "./dom.js";
import { Layers } from "./layers.js";

const [viewport, canvas] = [part("viewport"), find("overlay", HTMLCanvasElement)];
const [outlines, contrast, slice] = ["outlines", "contrast", "slice"].map((id) => find(id, HTMLInputElement));
const stain = find("stain", HTMLSelectElement);
const STEP = 1.5;
/** In screen pixels for each of the image's. */
const GREATEST_SCALE = 96;

let shape = [1, 1];
/** @type {Layers | undefined} */
let layers;
/** 1 shows the whole image. */
let zoom = 1;
/** The place that is in the middle, as shares of the width and height. */
let centre = [0.5, 0.5];
/** @type {[style: string, label: string][]} */
let key = [];

export const fade = () => canvas.classList.add("stale");

export function clear() {
  [layers, zoom, canvas.hidden, slice.value] = [undefined, 1, true, "0"];
  part("view").hidden = true;
}

/**
 * Makes room for the picture of a result.
 * @param {import("./types").Report} report
 */
export function prepare({ input, homology, synapses, comparison, images = [] }) {
  part("picture").hidden = !input.shape;
  if (!input.shape) return;
  if (String(input.shape) !== String(shape)) clear();
  shape = input.shape;
  viewport.style.aspectRatio = `${shape.at(-1)} / ${shape.at(-2)}`;
  const [lead, ranks] = comparison ? ["unmatched ", comparison.matching_error] : ["", homology.ranks];
  key = [["counted", synapses ? "synapses" : `${lead}objects`]];
  if (ranks[shape.length - 1] > 0) key.push(["holes", lead + (shape.length === 3 ? "cavities" : "holes")]);
  [stain.options[1].text, stain.options[2].text] = comparison ? ["prediction", "reference"] : ["marker A", "marker B"];
  if (images.length > 2 || synapses?.length_from) key.push(["searched", "searched area and measured line"]);
  part("picture-note").replaceChildren();
}

/**
 * @param {Blob} reply
 * @param {boolean} dark Whether the objects are.
 * @param {AbortSignal} signal
 */
export async function show(reply, dark, signal) {
  const file = await reply.arrayBuffer();
  signal.throwIfAborted();
  layers = new Layers(file, dark);
  part("stain-box").hidden = layers.images < 2;
  stain.options[3].hidden = layers.images < 3;
  if (stain.selectedOptions[0].hidden) stain.selectedIndex = 0;
  part("slice-box").hidden = layers.depth < 2;
  slice.max = String(layers.depth);
  part("view").hidden = false;
  canvas.hidden = false;
  canvas.classList.remove("stale");
  draw();
}

/** @param {Error} problem */
export function fail(problem) {
  clear();
  part("picture-note").replaceChildren("The picture could not be drawn: ", ...prose(problem.message));
}

/** The viewport, and the screen's pixels along one of the image's. */
function measure() {
  const [box, [height, width]] = [viewport.getBoundingClientRect(), shape.slice(-2)];
  return { box, height, width, scale: zoom * Math.min(box.width / width, box.height / height) };
}

function draw() {
  const [{ box, height, width, scale }, context] = [measure(), canvas.getContext("2d")];
  if (!layers || !context || !(box.width >= 1)) return;
  // Half of what is seen, as shares of the image, which may not leave the viewport.
  const halves = [box.width / width, box.height / height].map((side) => side / scale / 2);
  centre = centre.map((share, i) => (halves[i] >= 0.5 ? 0.5 : Math.max(halves[i], Math.min(1 - halves[i], share))));
  const density = Math.min(2, devicePixelRatio);
  // A finger scrolls the page until there is something to pan.
  canvas.style.touchAction = zoom > 1 ? "none" : "";
  [canvas.width, canvas.height] = [Math.ceil(box.width * density), Math.ceil(box.height * density)];
  const screen = context.createImageData(canvas.width, canvas.height);
  const [shown, plane] = [layers.images < 2 ? [0, 0, 0] : [...stain.value].map(Number), slice.valueAsNumber];
  layers.paint(screen, {
    scale: scale * density,
    left: (centre[0] - halves[0]) * width,
    top: (centre[1] - halves[1]) * height,
    shown,
    gain: 2 ** contrast.valueAsNumber,
    slice: plane,
    outlined: outlines.checked,
  });
  context.putImageData(screen, 0, 0);

  part("zoom-level").textContent = scale < 10 ? `${Math.round(100 * scale)}%` : `${Math.round(scale)}×`;
  part("slice-name").textContent = plane > 0 ? `${plane} of ${layers.depth}` : "all";
  slice.setAttribute("aria-valuetext", part("slice-name").textContent ?? "");
  /** @type {typeof key} */
  const colours = [
    ["magenta", stain.options[1].text],
    ["green", stain.options[2].text],
  ];
  part("picture-key").replaceChildren(...keyItems([...(shown[0] === shown[1] ? [] : colours), ...key]));
  part("picture-note").textContent = [
    shape.length === 3 && plane === 0 && "The volume is seen from above, so separate objects may overlap.",
    shape.length === 3 && layers.depth < shape[0] && "It is too large to be shown slice by slice.",
    layers.images > 1 && "Check the outlines by eye: where the two overlap, the picture is white.",
  ]
    .filter(Boolean)
    .join(" ");
}

let frame = 0;
/** A pointer moves more often than the screen is drawn. */
function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
}

/** Moves the view by so many of the screen's pixels. */
function pan(right = 0, down = 0) {
  const { height, width, scale } = measure();
  centre = [centre[0] + right / scale / width, centre[1] + down / scale / height];
  redraw();
}

/**
 * @param {number} factor
 * @param {{clientX: number, clientY: number}} [fixed] The point that stays where it is; by default the centre.
 */
function zoomBy(factor, fixed) {
  if (!layers) return;
  const { box, scale } = measure();
  const [x, y] = fixed ? [fixed.clientX - box.x - box.width / 2, fixed.clientY - box.y - box.height / 2] : [0, 0];
  pan(x, y);
  zoom = Math.max(1, zoom * Math.min(factor, GREATEST_SCALE / scale));
  pan(-x, -y);
}

/** @type {Record<string, () => void>} */
const KEYS = {
  "+": () => zoomBy(STEP),
  "=": () => zoomBy(STEP),
  "-": () => zoomBy(1 / STEP),
  0: () => zoomBy(0),
  ArrowLeft: () => pan(-60, 0),
  ArrowRight: () => pan(60, 0),
  ArrowUp: () => pan(0, -60),
  ArrowDown: () => pan(0, 60),
};
viewport.addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
// Wherever the focus is, unless the key is being typed.
addEventListener("keydown", ({ key: pressed, target, ctrlKey, metaKey, altKey }) => {
  const isTyped = target instanceof Element && target.matches("input:not([type]), [type=password], textarea, select");
  if (pressed?.toLowerCase() === "o" && !(isTyped || ctrlKey || metaKey || altKey)) outlines.click();
});
part("view").addEventListener("input", redraw);
part("zoom-in").addEventListener("click", KEYS["+"]);
part("zoom-out").addEventListener("click", KEYS["-"]);
part("zoom-fit").addEventListener("click", KEYS[0]);
viewport.addEventListener("dblclick", (event) => zoomBy(STEP * STEP, event));
// A pinch on a touchpad arrives as the wheel with Ctrl. The plain wheel goes on scrolling the page.
viewport.addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoomBy(STEP ** Math.max(-1, Math.min(1, -event.deltaY / 50)), event);
  },
  { passive: false },
);
let grip = [0, 0];
canvas.addEventListener("pointerdown", (event) => {
  grip = [event.clientX, event.clientY];
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  if (!canvas.hasPointerCapture(event.pointerId)) return;
  pan(grip[0] - event.clientX, grip[1] - event.clientY);
  grip = [event.clientX, event.clientY];
});
new ResizeObserver(redraw).observe(viewport);
