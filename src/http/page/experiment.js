// Many fields at once: which files make which field, the one that is shown, and the count of them all.
//
// Invariant, as for one result: the table that is shown answers the settings as they are now.

import { parse, send } from "./api.js";
import { Card } from "./experiment-card.js";
import { guessGroups } from "./experiment-groups.js";
import { asPlan, runAll } from "./experiment-run.js";
import { asProblem } from "./status.js";

/** @typedef {import("./types").Job} Job */
/** @typedef {import("./types").Field} Field */
/** @typedef {import("./types").Row} Row */
/** @typedef {import("./types").Options} Options */

/** The options that each image estimates for itself, unless they are given. */
const ESTIMATED = /^(threshold|noise)|^(spot|object|body)_size$/;
/** Those that one field by itself has no use for. */
const OF_BATCH = /^(match_|groups$|scale$)/;
/** Those that the list of fields depends on. */
const OF_PLAN = /^(match_|groups$|channels$)/;
const isMatch = (/** @type {string} */ name) => name.startsWith("match_");
const PLANNING_PAUSE = 300;

/** @type {(options: Options, keep: (name: string) => boolean) => Options} */
const only = (options, keep) => Object.fromEntries(Object.entries(options).filter(([name]) => keep(name)));

export class Experiment {
  /** @type {File[]} */
  files = [];
  /** @type {Field[]} */
  fields = [];
  /** @type {{code: string, message: string}[]} Of the list of fields. */
  warnings = [];
  /** @type {{key: string, request: AbortController, outcome?: true | import("./api.js").Problem} | undefined} */
  plan = undefined;
  /** Whether the groups may still be guessed. */
  isNew = false;
  /** Whether the roles are still those of the last experiment. */
  isUntried = false;
  /** The field that is shown, by its first file, and its scene. */
  chosen = { scene: "", file: /** @type {File | undefined} */ (undefined) };
  /** @type {{key: string, request: AbortController} | undefined} */
  running = undefined;
  /** @type {{key: string, rows: Row[]} | undefined} The last run. It is shown again if its settings come back. */
  done = undefined;
  /** @type {Map<string, Blob>} */
  replies = new Map();
  /** Whether the user has just opened a field, and should be taken to it. */
  isAwaited = false;

  /**
   * @param {"homology" | "synapses"} route
   * @param {import("./form.js").Settings} settings
   */
  constructor(route, settings) {
    this.route = route;
    this.settings = settings;
    this.card = new Card(this);
  }

  get active() {
    return this.files.length > 0;
  }

  /** @param {File[]} files None ends the experiment. */
  take(files) {
    this.plan?.request.abort();
    this.running?.request.abort();
    [this.files, this.fields, this.warnings, this.isNew] = [files, [], [], true];
    this.isUntried = true;
    this.plan = this.running = this.done = undefined;
    this.chosen = { scene: "", file: undefined };
    this.replies.clear();
    this.card.draw();
  }

  /** @returns {Job} */
  batch() {
    return { route: `${this.route}/batch`, options: this.settings.options(), parts: [] };
  }

  key() {
    return JSON.stringify(this.settings.options());
  }

  rows() {
    return this.done?.key === this.key() ? this.done.rows : undefined;
  }

  /**
   * The request for the field that is shown. It is asked for after every change, so it also brings the rest in line.
   * @returns {Job | import("./api.js").Problem | string}
   */
  job() {
    const { options } = this.batch();
    const [wanted, plan] = [only(options, (name) => OF_PLAN.test(name)), this.plan];
    if (this.running && this.running.key !== this.key()) this.cancel();
    if (plan?.key !== JSON.stringify(wanted)) this.list(wanted);
    this.card.draw();
    if (plan !== this.plan || !plan?.outcome) return "Reading the names…";
    if (plan.outcome !== true) {
      // The next change, or a key that is entered, asks again.
      this.plan = undefined;
      return plan.outcome;
    }
    const field = this.field();
    if (field.fault) return `${field.name}: ${field.fault.replaceAll("`", "")}.`;
    const row = this.rows()?.find((row) => this.isChosen(row.field, row.scene));
    const scene = this.chosen.scene && { scene: this.chosen.scene };
    const own = { ...only(options, (name) => !OF_BATCH.test(name)), ...row?.scale, ...scene, detail: "summary" };
    return { route: this.route, options: own, parts: field.parts };
  }

  /**
   * While the settings cannot say which files make a field.
   * @param {string} prompt
   */
  wait(prompt) {
    this.plan?.request.abort();
    [this.plan, this.fields] = [undefined, []];
    this.cancel();
    return prompt;
  }

  field() {
    const chosen = this.fields.find(({ parts }) => parts[0][1] === this.chosen.file);
    return chosen ?? this.fields.find(({ fault }) => !fault) ?? this.fields[0];
  }

  /**
   * @param {Field} field
   * @param {string} [scene]
   */
  isChosen(field, scene) {
    return (
      field === this.field() &&
      (scene === undefined || scene === (this.chosen.scene || (this.settings.options().scene ?? "")))
    );
  }

  /**
   * @param {Field} field
   * @param {string} scene
   */
  open(field, scene) {
    this.chosen = { scene, file: field.parts[0][1] };
    this.settings.changed(0);
  }

  /**
   * Asks the service which files make which field.
   * @param {Options} options
   */
  async list(options) {
    this.plan?.request.abort();
    /** @type {NonNullable<Experiment["plan"]>} */
    const plan = { key: JSON.stringify(options), request: new AbortController() };
    [this.plan, this.fields, this.warnings] = [plan, [], []];
    const isFirst = this.isUntried;
    this.isUntried = false;
    await new Promise((done) => setTimeout(done, isFirst ? 0 : PLANNING_PAUSE));
    try {
      const job = asPlan({ ...this.batch(), options, parts: this.files.map((file) => ["file", file]) });
      /** @type {import("./types").Batch} */
      const { results, settings, warnings } = await parse(await send(job, plan.request.signal));
      if (plan !== this.plan) return;
      [this.fields, this.warnings, plan.outcome] = [this.fieldsOf(results), warnings, true];
      // With what is filled in here, the list is asked for once more.
      for (const name of Object.keys(settings).filter((name) => isMatch(name) && !options[name])) {
        this.settings.set(name, settings[name]);
      }
      if (this.isNew && !options.groups) this.settings.pick("groups", guessGroups(results.map(({ name }) => name)));
      this.isNew = false;
    } catch (error) {
      if (plan !== this.plan) return;
      plan.outcome = asProblem(error);
      // The roles of the last experiment fit none of these names, so the service is asked to guess.
      const areOld = isFirst && plan.outcome.code === "bad_option";
      for (const name of Object.keys(options).filter((name) => areOld && isMatch(name))) this.settings.set(name, "");
    }
    this.settings.changed(0);
  }

  /**
   * @param {import("./types").BatchRow[]} rows
   * @returns {Field[]}
   */
  fieldsOf(rows) {
    // A browser sends these characters of a name escaped.
    const sent = (/** @type {File} */ file) => file.name.replace(/["\r\n]/g, encodeURIComponent);
    const byName = new Map(this.files.flatMap((file) => [file.name, sent(file)].map((name) => [name, file])));
    return rows.map(({ name, files = { file: name }, group = "", error }) => {
      /** @type {Field["parts"]} */
      const parts = [];
      for (const [role, names] of Object.entries(files)) {
        const own = (byName.has(names) ? [names] : names.split(", ")).flatMap((one) => byName.get(one) ?? []);
        // A file of several channels is sent once, as the first marker's.
        for (const file of own.filter((file) => file !== parts[0]?.[1])) parts.push([role, file]);
      }
      return { name, files, group, parts, fault: error?.detail };
    });
  }

  cancel() {
    this.running?.request.abort();
    this.running = undefined;
    this.card.draw();
  }

  async run() {
    const [job, running] = [this.batch(), { key: this.key(), request: new AbortController() }];
    const isAutomatic = (/** @type {string} */ name) =>
      ESTIMATED.test(name) && (job.options[name] ?? "auto") === "auto";
    const automatic = job.options.scale === "shared" ? this.settings.names().filter(isAutomatic) : [];
    this.running = running;
    this.card.draw();
    /** @type {(text: string, fraction: number) => void} */
    const progress = (text, fraction) => {
      if (running === this.running) this.card.showProgress(text, fraction);
    };
    try {
      const { fields, replies } = this;
      const rows = await runAll({ job, fields, automatic, replies, progress, signal: running.request.signal });
      if (running !== this.running) return;
      [this.done, this.running] = [{ key: running.key, rows }, undefined];
      // A file of scenes has a row for each, and none of its own.
      const shown = rows.filter(({ field }) => field === this.field());
      this.open(this.field(), (shown.find(({ scene }) => scene === this.chosen.scene) ?? shown[0]).scene);
      this.card.announce();
    } catch (error) {
      if (running !== this.running) return;
      this.cancel();
      this.card.showProblem(asProblem(error));
    }
  }
}
