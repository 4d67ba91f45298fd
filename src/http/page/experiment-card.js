// What is shown of an experiment: its fields before the count, the progress, and then the plot and the results.

import { unguarded, writeTable } from "./csv.js";
import { button, html, part, prose } from "./dom.js";
import { drawGroups } from "./experiment-groups.js";
import { fieldTable } from "./experiment-table.js";
import { save } from "./saving.js";
import { announce } from "./status.js";
import { counted, ROLES } from "./words.js";

/** @typedef {import("./types").Row} Row */

/** @type {(lead: string, message: string, attributes?: import("./dom.js").Attributes) => HTMLElement} */
const doubt = (lead, message, attributes) => html("li", attributes, html("strong", {}, lead), ...prose(message));

export class Card {
  /** @type {unknown} The fields or rows that the table lists. */
  listed = undefined;
  mark = () => {};

  title = html("h2");
  doing = html("span");
  bar = html("progress", { "aria-label": "Fields counted" });
  note = html("p", { class: "quiet" });
  doubts = html("ul", { class: "warnings", "aria-label": "Warnings on the experiment" });
  groups = html("div", { class: "by-group" });
  table = html("div");
  element = html("section", { class: "card experiment", "aria-label": "Experiment", hidden: "" });

  /** @param {import("./experiment.js").Experiment} experiment */
  constructor(experiment) {
    this.experiment = experiment;
    // One button, so that the keyboard keeps its place from the start to the table.
    this.action = button("", () => this.act(), { class: "primary" });
    this.progress = html("div", { class: "progress" }, this.doing, this.bar);
    const head = html("div", { class: "bar" }, this.title, this.action);
    this.element.append(head, this.progress, this.note, this.doubts, this.groups, this.table);
    part(`${experiment.route}-experiment`).append(this.element);
  }

  act() {
    const [{ experiment }, rows] = [this, this.experiment.rows()];
    if (rows) save(writeTable(rows.map(({ cells }) => cells)), `experiment-${experiment.route}.csv`);
    else if (experiment.running) experiment.cancel();
    else experiment.run();
  }

  draw() {
    const [rows, { fields, files, running, warnings }] = [this.experiment.rows(), this.experiment];
    this.element.hidden = fields.length === 0;
    const failed = rows ? rows.filter(({ cells }) => cells.error).length : fields.filter(({ fault }) => fault).length;
    const all = rows
      ? `${counted(rows.length - failed, "field")} counted`
      : `${counted(fields.length, "field")} in ${counted(files.length, "file")}`;
    this.title.textContent = failed > 0 ? `${all}, ${failed} ${rows ? "failed" : "incomplete"}` : all;
    this.action.textContent = rows ? "Save the CSV" : running ? "Cancel" : "Count all";
    this.progress.hidden = !running;
    this.note.textContent = rows
      ? "Open a field by its name or its dot, to see it below as it was counted."
      : "Check the files of each field. Open one by its name and tune the settings on it below, then count all.";
    this.doubts.replaceChildren(...warnings.map(({ message }) => doubt("Check: ", message)));
    if (this.listed !== (rows ?? fields) && fields.length > 0) this.fill(rows);
    this.mark();
  }

  /**
   * @param {string} text
   * @param {number} fraction
   */
  showProgress(text, fraction) {
    [this.doing.textContent, this.bar.value] = [text, fraction];
  }

  /** @param {Error} problem */
  showProblem({ message }) {
    this.doubts.append(doubt("The count stopped, and will go on from there: ", message, { role: "alert" }));
  }

  announce() {
    announce(`${this.title.textContent}.`);
  }

  /** @param {Row[] | undefined} rows */
  fill(rows) {
    const { experiment } = this;
    this.listed = rows ?? experiment.fields;
    const [counts, column] = experiment.route === "synapses" ? ["Synapses", "count"] : ["Objects", "h0_components"];
    const planned = experiment.fields.map((field) => ({ field, cells: undefined, scene: undefined }));
    const lines = (rows ?? planned).map(({ field, cells, scene }) => {
      const number = (/** @type {string} */ name) => Number(cells?.[name] || Number.NaN);
      const open = () => {
        experiment.open(field, scene ?? "");
        experiment.isAwaited = true;
      };
      const [name, group] = cells ? [cells.name, cells.group].map(unguarded) : [field.name, field.group];
      const [count, density, ...more] = [column, "density_per_100um", "chance_count", "h1_holes", "h2_cavities"].map(
        number,
      );
      const notes = (cells ? cells.error_detail || cells.warnings.replaceAll("_", " ") : field.fault) ?? "";
      const files = Object.keys(ROLES).map((role) => field.files[role] ?? "");
      return {
        cells: [name, group, count, density, ...more, notes.replaceAll("`", ""), ...files],
        point: { name, group, count, density, open },
        open,
        isOpen: () => experiment.isChosen(field, scene),
      };
    });
    const holes = rows?.some(({ cells }) => cells.h2_cavities) ? "Holes or tunnels" : "Holes";
    const figures = [counts, "Per 100 µm", "By chance", holes, "Cavities"];
    const { element, mark } = fieldTable(["Field", "Group", ...figures, "Notes", ...Object.values(ROLES)], lines);
    this.table.replaceChildren(element);
    this.mark = mark;
    const points = lines.map(({ point }) => point).filter(({ count }) => !Number.isNaN(count));
    const groups = (experiment.settings.options().groups ?? "").split(",").map((group) => group.trim());
    this.groups.replaceChildren(...(points.length > 0 ? drawGroups(points, groups.filter(Boolean), counts) : []));
  }
}
