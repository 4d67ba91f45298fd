// The built-in samples. They are computed from fixed seeds, so their true counts are known and never vary.

/** In microns, for the neuron. */
export const SAMPLE_PIXEL_SIZE = 0.2;

export const SAMPLE_MATRIX = "1 1 0 0\n1 1 1 0\n0 0 1 1\n0 1 1 0";

/** @type {WeakSet<File>} */
const samples = new WeakSet();

/** @param {File} file */
export const isSample = (file) => samples.has(file);

/**
 * Park and Miller's generator, for numbers between 0 and 1.
 * @param {number} seed
 */
function seeded(seed) {
  let state = seed;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

/** A grey picture in the making. */
class Plane {
  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.values = new Float32Array(width * height);
  }

  /**
   * Brightens the pixels within reach of a point to at least what `shade` gives for their offset.
   * @param {number[]} centre `[x, y]`.
   * @param {number} reach
   * @param {(dx: number, dy: number) => number} shade
   */
  paint([cx, cy], reach, shade) {
    for (let y = Math.max(0, Math.ceil(cy - reach)); y < Math.min(this.height, cy + reach); y += 1) {
      for (let x = Math.max(0, Math.ceil(cx - reach)); x < Math.min(this.width, cx + reach); x += 1) {
        this.values[y * this.width + x] = Math.max(this.values[y * this.width + x], shade(x - cx, y - cy));
      }
    }
  }

  /**
   * @param {number[]} centre
   * @param {number} radius
   * @param {number} value
   */
  disc(centre, radius, value) {
    this.paint(centre, radius + 5, (dx, dy) => value * within(Math.hypot(dx, dy), radius));
  }

  /**
   * As a PNG, on a ground that brightens to the right, with noise.
   * @param {string} name
   * @param {number} noise
   */
  async file(name, noise) {
    const { width, height } = this;
    const [random, pixels] = [
      seeded([...name].reduce((sum, letter) => sum + letter.charCodeAt(0), 0)),
      new ImageData(width, height),
    ];
    this.values.forEach((value, i) => {
      const grey = value + noise * (1.5 + (i % width) / width + random() + random() - 1);
      pixels.data.fill(grey, 4 * i, 4 * i + 3);
      pixels.data[4 * i + 3] = 255;
    });
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    canvas.getContext("2d", { alpha: false })?.putImageData(pixels, 0, 0);
    /** @type {Blob | null} */
    const png = await new Promise((resolve) => canvas.toBlob(resolve));
    const file = new File(png ? [png] : [], name, { type: "image/png" });
    samples.add(file);
    return file;
  }
}

/**
 * 1 inside a soft edge and 0 outside.
 * @param {number} distance
 * @param {number} edge
 */
const within = (distance, edge) => 1 / (1 + Math.exp(1.3 * (distance - edge)));

/** 28 cells, 7 of them with a vacuole. */
export async function cells() {
  const [plane, random] = [new Plane(720, 420), seeded(20_240_607)];
  for (let i = 0; i < 28; i += 1) {
    const centre = [60 + 100 * (i % 7), 58 + 101 * Math.floor(i / 7)].map((at) => at + 34 * (random() - 0.5));
    const hollow = i % 4 === 1;
    const [radius, value] = [(hollow ? 22 : 14) + 6 * random() + (hollow ? 0 : 6 * random()), 110 + 85 * random()];
    const [tilt, twist] = [7 * random(), 7 * random()];
    plane.paint(centre, 40, (dx, dy) => {
      const [distance, angle] = [Math.hypot(dx, dy), Math.atan2(dy, dx)];
      const edge = radius * (1 + 0.1 * Math.sin(2 * angle + tilt) + 0.04 * Math.sin(3 * angle + twist));
      const vacuole = hollow ? within(Math.hypot(dx - 2, dy + 2), 0.42 * edge) : 0;
      return value * (1.1 - (0.25 * distance) / edge) * within(distance, edge) * (1 - vacuole);
    });
  }
  return [await plane.file("sample-cells.png", 12)];
}

/** Three objects and two holes, small enough for the vector field to be drawn. */
export async function tiny() {
  const rows = [
    "............",
    ".###..#####.",
    ".#.#..#...#.",
    ".###..#..##.",
    "......####..",
    "..##........",
    "............",
  ];
  const plane = new Plane(rows[0].length, rows.length);
  plane.values.set(Array.from(rows.join(""), (mark) => (mark === "#" ? 200 : 0)));
  return [await plane.file("sample-tiny.png", 12)];
}

/** 42 synapses on six dendrites, among spots that have one marker only or lie off the neuron. */
export async function neuron() {
  const [a, b, structure] = [0, 1, 2].map(() => new Plane(720, 420));
  const [soma, random] = [[350, 215], seeded(19_730_411)];
  /** @type {(planes: Plane[], centre: number[]) => void} */
  const spot = (planes, centre) => {
    for (const plane of planes) {
      const peak = 150 + 60 * random();
      plane.paint(centre, 7, (dx, dy) => peak * Math.exp(-(dx * dx + dy * dy) / 9));
    }
  };
  for (let branch = 0; branch < 6; branch += 1) {
    const [heading, sway] = [0.1 + (branch * Math.PI) / 3, 7 * random()];
    /** @type {(along: number, turn?: number) => number[]} */
    const at = (along, turn = 0) => {
      const angle = heading + turn + 0.13 * Math.sin(6 * along + sway);
      return [soma[0] + 335 * along * Math.cos(angle), soma[1] + 195 * along * Math.sin(angle)];
    };
    for (let along = 0; along <= 1; along += 0.003) structure.disc(at(along), 7 - 3.5 * along, 170);
    for (let i = 0; i < 10; i += 1) {
      spot([[a, b], [a, b], [i < 5 ? a : b]][i % 3], at(0.24 + 0.08 * i + 0.015 * random()));
    }
    for (let i = 0; i < 6; i += 1) spot([[a], [b], [a, b]][i % 3], at(0.35 + 0.12 * i, 0.35 + 0.35 * random()));
  }
  for (const plane of [a, b, structure]) plane.disc(soma, 27, plane === structure ? 190 : 70);
  return Promise.all([
    a.file("sample-marker-a.png", 10),
    b.file("sample-marker-b.png", 10),
    structure.file("sample-neuron.png", 10),
  ]);
}
