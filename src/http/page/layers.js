// The service's `format=layers`, and its look at any scale. Outlines are drawn in the screen's pixels and outside
// what was counted, so they stay thin and hide none of it.

const [COUNTED, HOLE, SEARCHED, MEASURED] = [1, 2, 4, 8];
const [ORANGE, SKY_BLUE, BLUE] = [
  [230, 159, 0],
  [86, 180, 233],
  [0, 114, 178],
];
/** The byte that stands for an image's usual white. Bytes are square roots. */
const WHITE = 127.5;
/** The most pixels along each axis that are looked at for one of the screen's. */
const MOST_SAMPLES = 6;

/**
 * @typedef {object} View
 * @property {number} scale The screen's pixels along one of the image's.
 * @property {number} left The place in the image of the screen's corner.
 * @property {number} top
 * @property {number[]} shown The images that give red, green and blue.
 * @property {number} gain
 * @property {number} slice From 1; 0 shows them all, from above.
 * @property {boolean} outlined
 */

export class Layers {
  /** @type {Uint8Array[] | undefined} */
  projected = undefined;

  /**
   * @param {ArrayBuffer} file
   * @param {boolean} dark Whether the objects are.
   */
  constructor(file, dark) {
    const start = 10 + new DataView(file).getUint16(8, true);
    const extents = /\((.*)\)/.exec(new TextDecoder().decode(file.slice(10, start)))?.[1].split(",") ?? [];
    const [count, depth, height, width] = extents.map(Number);
    const size = depth * height * width;
    /** The images, and then the bits of the masks. */
    this.all = Array.from({ length: count }, (_, i) => new Uint8Array(file, start + i * size, size));
    this.images = count - 1;
    this.depth = depth;
    this.height = height;
    this.width = width;
    this.dark = dark;
  }

  /** @param {number} slice */
  planes(slice) {
    const size = this.height * this.width;
    const at = (/** @type {number} */ z) => this.all.map((layer) => layer.subarray(z * size, (z + 1) * size));
    if (slice > 0 || this.depth === 1) return at(Math.max(0, Math.min(slice, this.depth) - 1));
    this.projected ??= at(0).map((first, layer) => {
      const [plane, values, join] = [first.slice(), this.all[layer], this.dark ? Math.min : Math.max];
      for (let from = size; from < values.length; from += size) {
        if (layer === this.images) for (let i = 0; i < size; i += 1) plane[i] |= values[from + i];
        else for (let i = 0; i < size; i += 1) plane[i] = join(plane[i], values[from + i]);
      }
      return plane;
    });
    return this.projected;
  }

  /**
   * @param {ImageData} screen Transparent.
   * @param {View} view
   */
  paint({ data, width, height }, { scale, left, top, shown, gain, slice, outlined }) {
    const planes = this.planes(slice);
    const [[red, green, blue], masks] = [shown.map((image) => planes[image]), planes[this.images]];
    const tone = Float32Array.from({ length: 256 }, (_, byte) => 255 * gain * (byte / WHITE) ** 2);
    const [xs, ys] = [spans(width, left, scale, this.width), spans(height, top, scale, this.height)];
    const [bits, step] = [new Uint8Array(width * height), Math.ceil(1 / scale / MOST_SAMPLES)];
    for (let y = 0, i = 0; y < height; y += 1) {
      for (let x = 0; x < width; x += 1, i += 1) {
        let [r, g, b, n] = [0, 0, 0, 0];
        for (let row = ys.from[y]; row < ys.to[y]; row += step) {
          for (let at = row * this.width + xs.from[x]; at < row * this.width + xs.to[x]; at += step) {
            r += tone[red[at]];
            g += tone[green[at]];
            b += tone[blue[at]];
            bits[i] |= masks[at];
            n += 1;
          }
        }
        if (n === 0) continue;
        data[4 * i] = r / n;
        data[4 * i + 1] = g / n;
        data[4 * i + 2] = b / n;
        data[4 * i + 3] = 255;
      }
    }
    if (outlined) outline(data, bits, width);
  }
}

/**
 * For each of the screen's pixels along an axis, the image's that it covers: one, several, or beyond the image none.
 * @param {number} length
 * @param {number} start
 * @param {number} scale
 * @param {number} end
 */
function spans(length, start, scale, end) {
  const edge = (/** @type {number} */ i) => Math.floor(start + (i + (scale >= 1 ? 0.5 : 0)) / scale);
  const from = Int32Array.from({ length }, (_, i) => Math.max(0, edge(i)));
  return {
    from,
    to: Int32Array.from({ length }, (_, i) => Math.min(end, Math.max(edge(i) + 1, scale >= 1 ? 0 : edge(i + 1)))),
  };
}

/**
 * @param {Uint8ClampedArray} data
 * @param {Uint8Array} bits
 * @param {number} width
 */
function outline(data, bits, width) {
  /** @type {(i: number, colour: number[], opacity: number) => void} */
  const tint = (i, colour, opacity) => {
    for (let k = 0; k < 3; k += 1) data[4 * i + k] += opacity * (colour[k] - data[4 * i + k]);
    data[4 * i + 3] = 255;
  };
  for (let i = 0; i < bits.length; i += 1) {
    const x = i % width;
    const around = bits[i - width] | bits[i + width] | (x > 0 ? bits[i - 1] : 0) | (x + 1 < width ? bits[i + 1] : 0);
    const beside = around & ~bits[i];
    if (bits[i] & COUNTED) continue;
    if (bits[i] & HOLE) tint(i, SKY_BLUE, beside & COUNTED ? 1 : 0.35);
    else if (beside & COUNTED) tint(i, ORANGE, 1);
    else if (beside & SEARCHED) tint(i, BLUE, 0.7);
    else if (bits[i] & MEASURED) tint(i, BLUE, 0.45);
  }
}
