// The images of a synapse count or of a whole experiment, their channels and their thresholds.

import { Problem } from "./api.js";
import { find, part } from "./dom.js";
import { Experiment } from "./experiment.js";
import { onFiles, Settings } from "./form.js";
import { Level, leastHeight } from "./level.js";
import { areSeveralFields, assign, holdsTraces, IMAGE_ROLES, inRoleOrder, showRoles } from "./roles.js";
import { isSample, SAMPLE_PIXEL_SIZE } from "./samples.js";
import { ROLES } from "./words.js";

/** @typedef {import("./types").Job} Job */

const THRESHOLDS = ["threshold_a", "threshold_b", "threshold_structure", "threshold_exclude"];
const MATCHES = {
  marker_a: "match_a",
  marker_b: "match_b",
  structure: "match_structure",
  exclude: "match_exclude",
  traces: "match_traces",
};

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
  /** @type {import("./roles.js").Cast} Of the last field, whose roles pass to the next. */
  last = [];
  /** Whether the service has said that one of several files has channels. */
  channelsAsked = false;
  channelFields = [...part("channel-box").querySelectorAll("label")].flatMap(
    (label) => label.querySelector("input") ?? [],
  );
  layout = find("layout", HTMLSelectElement);
  height = leastHeight();
  levels = IMAGE_ROLES.map((role, i) => new Level(THRESHOLDS[i], `${ROLES[role]} threshold`));
  /** The roles and channels that the sliders were set up for. */
  levelsKey = "";

  /** @param {import("./form.js").Changed} changed */
  constructor(changed) {
    this.settings = new Settings("synapses-form", (delay) => {
      this.showFields();
      changed(delay);
    });
    this.experiment = new Experiment("synapses", this.settings);
    this.height.element.dataset.needs = "puncta";
    for (const [i, { element }] of this.levels.entries())
      element.dataset.needs = i < 2 ? "threshold markers" : IMAGE_ROLES[i];
    part("synapses-levels").append(...[this.height, ...this.levels].map(({ element }) => element));
    part("synapses-clear").addEventListener("click", () => {
      this.leave();
      this.recast([]);
      part("synapses-files").focus();
    });
    part("synapses-several").addEventListener("click", () => this.takeAsFields());
    onFiles("synapses-files", (files) => this.take(files));
    this.showFields();
  }

  images() {
    return this.cast.filter(([role]) => IMAGE_ROLES.includes(role));
  }

  /** In the order of the roles, without the empty ones at the end. */
  channels() {
    const channels = this.channelFields.map((field) => field.value.trim());
    return channels.join(",").replace(/,+$/, "");
  }

  /** @param {Record<string, unknown>} options */
  load(options) {
    this.settings.load(options);
    const channels = String(options.channels ?? "").split(",");
    for (const [i, field] of this.channelFields.entries()) field.value = channels[i] ?? "";
    this.layout.value = options.channels && !options.match_b ? "channels" : "names";
    this.channelsAsked = Boolean(options.channels && options.match_b);
  }

  /** Before other files. Thresholds and sizes stay, since a series is counted alike. */
  leave() {
    // Nothing of the sample, least of all its pixel size, may pass into a real count.
    if (this.cast.some(([, file]) => isSample(file))) this.settings.reset();
    else if (this.images().length > 1) this.last = this.cast;
    if (this.cast.length > 0 || this.experiment.active) this.channelsAsked = false;
    this.settings.unpick();
    this.experiment.take([]);
    this.cast = [];
  }

  /**
   * One more file joins those that are there. Several images, or another file of channels, are the next field.
   * @param {File[]} files
   */
  take(files, isFolder = false) {
    const [sample, images] = [files.some(isSample), files.filter((file) => !holdsTraces(file)).length];
    const isSeveral = areSeveralFields(files) || (isFolder && images > 1);
    const isNext = images > 1 || (images === 1 && this.images().length === 1 && this.channels() !== "");
    const isOther = sample || isSeveral || this.experiment.active || this.cast.some(([, file]) => isSample(file));
    if (isOther || (isNext && this.images().length > 0)) this.leave();
    if (sample) this.settings.load({ pixel_size: SAMPLE_PIXEL_SIZE });
    if (isSeveral) this.experiment.take(files);
    this.recast(isSeveral ? [] : assign(this.cast, files, this.last));
  }

  takeAsFields() {
    if (this.channelsAsked) this.layout.value = "channels";
    this.take(
      this.cast.map(([, file]) => file),
      true,
    );
    part("output").focus({ preventScroll: true });
  }

  /** @param {import("./roles.js").Cast} cast */
  recast(cast) {
    [this.cast, this.levelsKey] = [cast, ""];
    showRoles(cast, (removed) => {
      this.recast(cast.filter(([, file]) => file !== removed));
      part("synapses-files").focus();
    });
    this.settings.changed(0);
  }

  /** Shows only the fields that apply. */
  showFields() {
    const { settings, experiment, cast } = this;
    const byNames = experiment.active && this.layout.value === "names";
    const matched = Object.entries(MATCHES).filter(
      ([role, name]) => (byNames || role === "traces") && settings.field(name)?.value.trim(),
    );
    const ofFiles = (experiment.active ? matched : cast).map(([role]) => role);
    const combined = experiment.active ? !byNames : this.images().length === 1 && ofFiles.includes("marker_a");
    const roles = [...ofFiles, ...IMAGE_ROLES.filter((_, i) => combined && this.channelFields[i].value.trim())];
    settings.set("channels", this.channels());
    settings.show([
      ...roles,
      roles.includes("marker_b") && "markers",
      settings.field("traces") && "traces",
      settings.field("detect")?.value,
      experiment.active && "experiment",
      byNames && "names",
      (combined || this.channelsAsked) && "channels",
    ]);
    part("synapses-several").hidden = cast.filter(([role]) => role !== "traces").length < 2;
    const key = `${roles} ${this.channels()} ${settings.field("detect")?.value}`;
    for (const level of this.levels) key === this.levelsKey ? level.draw() : level.forget();
    this.levelsKey = key;
    this.height.draw();
  }

  /** @returns {Job | Problem | string} */
  job() {
    const [roles, options] = [this.images().map(([role]) => role), this.settings.options()];
    const hasChannels = /^[^,]+,[^,]/.test(options.channels ?? "");
    if (this.experiment.active) return this.experimentJob(options, hasChannels);
    if (roles.length === 0) {
      return "Choose the images of two markers and the neuron, or a folder of many fields, or try the sample “Neuron”.";
    }
    if (!roles.includes("marker_a")) return "Add the image of marker A.";
    if (!roles.includes("marker_b") && !hasChannels) {
      return `Add the image of marker B${roles.length === 1 ? ", or say which channels of this file to use" : ""}.`;
    }
    const parts = inRoleOrder(this.cast).filter(([role]) => role);
    return {
      route: "synapses",
      options: { ...options, detail: "summary" },
      parts: parts.map(([role, file]) => [role, file]),
    };
  }

  /**
   * @param {import("./types").Options} options
   * @param {boolean} hasChannels
   */
  experimentJob(options, hasChannels) {
    const byNames = this.layout.value === "names";
    if (!byNames && !hasChannels) return this.experiment.wait("Say which channels of each file are the two markers.");
    const job = this.experiment.job();
    const isUnguessed =
      byNames && !options.match_a && !options.match_b && job instanceof Problem && job.code === "bad_option";
    return isUnguessed
      ? "The names do not tell which file is which. Enter a text for each marker, or choose “one file, with channels”."
      : job;
  }

  /** @param {string} code */
  remedy(code) {
    if (code !== "several_fields" || this.experiment.active) return undefined;
    return { label: "Count each file as a field", pick: () => this.takeAsFields() };
  }

  /** @param {Problem} problem */
  choices(problem) {
    const { experiment } = this;
    // An experiment counts every scene, so this only says which to look at.
    const choices = this.settings.axisChoices(problem, (name, value) => {
      if (experiment.active && name === "scene") experiment.open(experiment.field(), value);
      return experiment.active && name === "scene";
    });
    if (choices.length === 0 || !problem.offers.some(([option]) => option === "channel")) return choices;
    // Each image needs a channel of its own, which one button cannot give.
    this.channelsAsked = true;
    this.showFields();
    const enter = { label: "Enter a channel for each image", pick: () => this.channelFields[0].focus() };
    const each = { label: "Each file is a field, with all its channels", pick: () => this.takeAsFields() };
    return [enter, ...(experiment.active ? [] : [each]), ...choices.filter(({ label }) => label !== "Channel")];
  }

  /** @param {import("./types").Report} report */
  answered({ settings }) {
    for (const [i, level] of this.levels.entries()) {
      const threshold = settings[THRESHOLDS[i]];
      if (level.stops.length === 0) level.setStops(stopsAround(Number(threshold)));
      level.used(threshold);
    }
  }
}
