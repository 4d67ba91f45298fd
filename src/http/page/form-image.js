// An image, the slices of one volume, or many images; with the threshold and the curve that helps to choose it.

import { Problem, parse, send } from "./api.js";
import { drawCurve, flatStretch } from "./curve.js";
import { html, part, prose } from "./dom.js";
import { Experiment } from "./experiment.js";
import { byName, onFiles, SELECTION, Settings } from "./form.js";
import { Level, leastHeight } from "./level.js";
import { isSample } from "./samples.js";
import { asProblem } from "./status.js";
import { counted } from "./words.js";

/** @typedef {import("./types").Job} Job */

/** The options that the curve depends on. */
const CURVE_OPTIONS = new Set([...SELECTION, "project", "stack", "foreground", "connectivity"]);
/** The curve costs far more than a count, so for an image of more pixels it waits to be asked for. */
const MOST_PIXELS_UNASKED = 2 ** 25;

export class ImageForm {
  /** @type {File[]} */
  files = [];
  stack = false;
  /** @type {import("./types").CurvePoint[] | undefined} */
  curve = undefined;
  /** @type {AbortController | undefined} A change of threshold leaves this request running. */
  curveRequest = undefined;
  plot = html("div", { class: "curve" });
  level = new Level("threshold", "Threshold", this.plot);
  height = leastHeight();
  /** @type {Job | undefined} What is shown. */
  current = undefined;

  /**
   * @param {import("./form.js").Changed} changed
   * @param {(files: File[]) => void} countSynapses
   */
  constructor(changed, countSynapses) {
    this.countSynapses = countSynapses;
    this.settings = new Settings("image-form", (delay) => {
      this.showFields();
      changed(delay);
    });
    this.experiment = new Experiment("homology", this.settings);
    part("image-level").append(this.level.element);
    part("image-height").append(this.height.element);
    this.showFields();
    part("image-name").textContent = "TIFF, CZI, LIF, ND2, DICOM, NIfTI, PNG and more";
    part("curve-load").addEventListener("click", () => this.loadCurve());
    onFiles("image-file", (files) => this.take(files));
  }

  showFields() {
    this.settings.show([this.settings.field("detect")?.value || "threshold", this.experiment.active && "experiment"]);
    if (this.level.field.value) part("image-threshold").hidden = false;
    this.height.draw();
  }

  /** @param {File[]} files */
  take(files) {
    if ([...files, ...this.files].some(isSample)) this.settings.reset();
    this.settings.unpick();
    this.experiment.take([]);
    [this.files, this.stack] = [byName(files), false];
    part("image-name").textContent = files.length === 1 ? files[0].name : counted(files.length, "file");
    part("image-threshold").hidden = true;
    this.settings.changed(0);
  }

  /** @returns {Job | Problem | string} */
  request() {
    if (this.experiment.active) return this.experiment.job();
    if (this.files.length === 0) return "Choose an image to count its objects and holes, or try a sample.";
    if (this.files.length > 1 && !this.stack)
      return new Problem("several_files", `You chose ${this.files.length} files.`);
    const options = { ...this.settings.options(), ...(this.stack && { stack: "true" }), detail: "summary" };
    return { route: "homology", options, parts: this.files.map((file) => ["file", file]) };
  }

  job() {
    const [job, before] = [this.request(), this.curveJob()];
    this.current = typeof job === "string" || job instanceof Problem ? undefined : job;
    const now = this.curveJob();
    if (now.parts[0]?.[1] !== before.parts[0]?.[1] || JSON.stringify(now) !== JSON.stringify(before))
      this.forgetCurve();
    this.level.draw();
    this.drawCurve();
    return job;
  }

  /** @param {Problem} problem */
  choices(problem) {
    /** @type {(label: string, change: () => unknown) => import("./types").Choice} */
    const choice = (label, change) => ({
      label,
      pick: () => {
        change();
        this.settings.changed(0);
      },
    });
    const asStack = choice("Slices of one volume, in order of name", () => Object.assign(this, { stack: true }));
    if (problem.code === "bad_request" && this.files.length === 1 && /\.zip$/i.test(this.files[0].name))
      return [asStack];
    if (problem.code !== "several_files") return this.settings.axisChoices(problem);
    return [
      choice("Separate images: count each", () => this.experiment.take(this.files)),
      { label: "Markers and a neuron: count synapses", pick: () => this.countSynapses(this.files) },
      asStack,
    ];
  }

  /**
   * @param {string} code
   * @param {unknown} foreground The side that was counted.
   */
  remedy(code, foreground) {
    if (!["looks_like_labels", "foreground_fills_border", "inverted_display"].includes(code)) return undefined;
    const [option, value] =
      code === "looks_like_labels" ? ["threshold", "0"] : ["foreground", foreground === "dark" ? "bright" : "dark"];
    const pick = () => {
      part("output").focus({ preventScroll: true });
      this.settings.pick(option, value === "bright" ? "" : value);
      this.settings.changed(0);
    };
    return { label: option === "threshold" ? "Use threshold 0" : `Count ${value} objects`, pick };
  }

  /** @param {import("./types").Report} report */
  answered({ input: { shape }, settings }) {
    part("image-threshold").hidden = !shape && !this.level.field.value;
    if (settings.detect !== "threshold" || !shape) return;
    this.level.used(settings.threshold);
    this.drawCurve();
    if (this.curveRequest) return;
    if (shape.reduce((pixels, side) => pixels * side) <= MOST_PIXELS_UNASKED) this.loadCurve();
    else this.offerCurve("The image is large, so the curve and its slider take a while.");
  }

  /** @returns {Job} */
  curveJob() {
    const [options, parts] = [this.current?.options ?? {}, this.current?.parts ?? []];
    const kept = Object.entries(options).filter(([name]) => CURVE_OPTIONS.has(name));
    // Only the curve is wanted, and no bar that ends is this long.
    return { route: "persistence", options: { ...Object.fromEntries(kept), min_persistence: "1e308" }, parts };
  }

  stop() {
    if (!this.curve) this.forgetCurve();
  }

  forgetCurve() {
    this.curveRequest?.abort();
    [this.curve, this.curveRequest] = [undefined, undefined];
    this.level.forget();
    this.plot.replaceChildren();
    part("curve-note").replaceChildren();
    part("curve-load").hidden = true;
  }

  /** @param {(Node | string)[]} reason */
  offerCurve(...reason) {
    part("curve-note").replaceChildren(...reason);
    part("curve-load").hidden = false;
  }

  async loadCurve() {
    this.curveRequest?.abort();
    this.curveRequest = new AbortController();
    const { signal } = this.curveRequest;
    if (document.activeElement === part("curve-load")) this.level.field.focus();
    part("curve-load").hidden = true;
    part("curve-note").textContent = "Counting at every threshold…";
    try {
      /** @type {{curve: import("./types").CurvePoint[]}} */
      const { curve } = await parse(await send(this.curveJob(), signal));
      signal.throwIfAborted();
      this.curve = curve;
      this.level.setStops(curve.map(({ threshold }) => threshold));
      this.drawCurve();
    } catch (error) {
      if (!signal.aborted) this.offerCurve("There is no curve: ", ...prose(asProblem(error).message));
    }
  }

  drawCurve() {
    const { curve, level } = this;
    if (!curve) return;
    if (curve.length < 2) {
      part("curve-note").textContent = "The image has only one value, so there is no threshold to choose.";
      return;
    }
    this.plot.replaceChildren(...drawCurve(curve, level.value, (threshold) => level.set(threshold)));
    const flat = flatStretch(curve, level.value);
    const advice = flat
      ? `The curve is flat at ${counted(flat[0].ranks[0], "object")} from ${flat[0].threshold} to ${flat[1].threshold}.`
      : "A count is most reliable where the curve is flat.";
    const sieved = Number(this.settings.options().min_size) > 1 ? " It includes objects under the smallest size." : "";
    part("curve-note").textContent = advice + sieved;
  }
}
