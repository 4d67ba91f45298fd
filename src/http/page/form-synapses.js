// The images of a synapse count, their channels and their thresholds.

import { part } from "./dom.js";
import { onFiles, SELECTION, Settings } from "./form.js";
import { Level } from "./level.js";
import { assign, holdsTraces, IMAGE_ROLES, inRoleOrder, showRoles } from "./roles.js";
import { isSample, SAMPLE_PIXEL_SIZE } from "./samples.js";
import { ROLES } from "./words.js";

/** @typedef {import("./types").Job} Job */

const THRESHOLDS = ["threshold_a", "threshold_b", "threshold_structure", "threshold_exclude"];

/**
 * A slider's positions. The reply gives no range of values, so they run from 0 to three times the first threshold.
 * @param {number} threshold
 */
function stopsAround(threshold) {
  if (!(threshold > 0)) return [];
  const round = Number.isInteger(threshold) ? Math.round : (/** @type {number} */ value) => +value.toPrecision(4);
  return [...new Set(Array.from({ length: 241 }, (_, i) => round((threshold * i) / 80)))];
}

export class SynapseForm {
  /** @type {import("./roles.js").Cast} */
  cast = [];
  /** Whether the service has said that one of several files has channels. */
  channelsAsked = false;
  channelFields = [...part("channels").querySelectorAll("input")];
  levels = IMAGE_ROLES.map((role, i) => new Level(THRESHOLDS[i], `${ROLES[role]} threshold`));
  /** The files and channels that the sliders were set up for. */
  levelsKey = "";

  /** @param {import("./form.js").Changed} changed */
  constructor(changed) {
    this.settings = new Settings("synapses-form", (delay) => {
      this.showFields();
      changed(delay);
    });
    part("synapses-levels").append(...this.levels.map(({ element }) => element));
    part("synapses-clear").addEventListener("click", () => {
      this.settings.form.reset();
      this.recast([]);
      part("synapses-files").focus();
    });
    onFiles("synapses-files", (files) => this.take(files));
    this.showFields();
  }

  images() {
    return this.cast.filter(([role]) => IMAGE_ROLES.includes(role));
  }

  /** In the order of the roles, without the empty ones at the end. */
  channels() {
    if (part("channels").hidden) return "";
    return this.channelFields
      .map((field) => field.value.trim())
      .join(",")
      .replace(/,+$/, "");
  }

  /**
   * One more file joins those that are there. Several images, or another file of channels, are the next field of
   * view, which keeps the thresholds and sizes: a series is counted alike.
   * @param {File[]} files
   */
  take(files) {
    const sample = files.some(isSample);
    // Nothing of the sample, least of all its pixel size, may pass into a real count.
    const fresh = sample || this.cast.some(([, file]) => isSample(file));
    const images = files.filter((file) => !holdsTraces(file)).length;
    const next = images > 1 || (images === 1 && this.images().length === 1 && this.channels() !== "");
    if (fresh) this.settings.form.reset();
    if (sample) this.settings.set("pixel_size", String(SAMPLE_PIXEL_SIZE));
    if (next) this.settings.clear([...SELECTION, "id"]);
    const kept = fresh || (next && this.images().length > 0) ? [] : this.cast;
    this.recast(assign(kept, files));
  }

  /** @param {import("./roles.js").Cast} cast */
  recast(cast) {
    [this.cast, this.channelsAsked, this.levelsKey] = [cast, false, ""];
    showRoles(cast, (removed) => {
      this.recast(cast.filter(([, file]) => file !== removed));
      part("synapses-files").focus();
    });
    this.settings.changed(0);
  }

  /** Shows only the fields that apply. A disabled one is not sent. */
  showFields() {
    const roles = this.cast.map(([role]) => role);
    const combined = this.images().length === 1 && roles.includes("marker_a");
    part("channels").hidden = !combined && !this.channelsAsked;
    const key = `${roles} ${this.channels()}`;
    this.levels.forEach((level, i) => {
      const present = roles.includes(IMAGE_ROLES[i]) || (combined && this.channelFields[i].value.trim() !== "");
      level.element.hidden = !present;
      level.field.disabled = !present;
      if (key !== this.levelsKey) level.forget();
    });
    this.levelsKey = key;
  }

  /** @returns {Job | string} */
  job() {
    const [roles, channels] = [this.images().map(([role]) => role), this.channels()];
    if (roles.length === 0) {
      return "Choose the images of two synaptic markers and of the neuron, or try the sample “Neuron”.";
    }
    if (!roles.includes("marker_a")) return "Add the image of marker A.";
    if (!roles.includes("marker_b") && !/^[^,]+,[^,]/.test(channels)) {
      return `Add the image of marker B${roles.length === 1 ? ", or say which channels of this file to use" : ""}.`;
    }
    const options = { ...this.settings.options(), ...(channels && { channels }), detail: "summary" };
    const parts = inRoleOrder(this.cast).filter(([role]) => role);
    return { route: "synapses", options, parts: parts.map(([role, file]) => [role, file]) };
  }

  /** @param {import("./api.js").Problem} problem */
  choices(problem) {
    const choices = this.settings.axisChoices(problem);
    if (choices.length === 0 || !problem.offers.some(([option]) => option === "channel")) return choices;
    // Each image needs a channel of its own, which one button cannot give.
    this.channelsAsked = true;
    this.showFields();
    const enter = { label: "Enter a channel for each image", pick: () => this.channelFields[0].focus() };
    return [enter, ...choices.filter(({ label }) => label !== "Channel")];
  }

  /** @param {import("./types").Report} report */
  answered({ images = [] }) {
    for (const { role, threshold } of images) {
      const level = this.levels[IMAGE_ROLES.indexOf(role)];
      if (level.stops.length === 0) level.setStops(stopsAround(Number(threshold)));
      level.used(threshold);
    }
  }
}
