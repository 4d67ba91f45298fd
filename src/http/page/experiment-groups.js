// The conditions of an experiment: a guess at their names, their figures, and the plot of the fields.

import { figures, html, svg } from "./dom.js";
import { measured, whole, words } from "./words.js";

/** @typedef {{name: string, group: string, count: number, density: number, open: () => void}} Point NaN is none. */

const CONTROL = /^(ctr?l|control|wt|veh|dmso|untreated|mock|scr)/;

/**
 * The first of the names' words that sorts them into a few sets, with the control first.
 * @param {string[]} names
 */
export function guessGroups(names) {
  const split = names.map((name) => words(name.replace(/\.[a-z]\w*$/i, "")));
  for (const place of [0, 1, 2, 3]) {
    const found = [...new Set(split.map((own) => own[place] ?? ""))];
    const fits = found.length >= 2 && found.length <= Math.min(8, names.length / 2);
    // A letter and a number is a well or a site.
    if (fits && found.every((word) => /\p{L}{2}/u.test(word))) {
      return found.sort((a, b) => Number(CONTROL.test(b)) - Number(CONTROL.test(a))).join(",");
    }
  }
  return "";
}

/** @param {number[]} all */
function spread(all) {
  const values = all.filter((value) => !Number.isNaN(value));
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return { n: values.length, mean, sd: values.length > 1 ? Math.sqrt(squares / (values.length - 1)) : Number.NaN };
}

/**
 * @param {Point[]} points Of the rows that have a result.
 * @param {string[]} groups
 * @param {string} counted What the counts are of, such as `Synapses`.
 */
export function drawGroups(points, groups, counted) {
  const rest = points.some(({ group }) => !group) ? [""] : [];
  const columns = [...groups, ...rest].map((group) => ({
    name: group || (groups.length > 0 ? "(no group)" : "all"),
    own: points.filter((point) => point.group === group),
  }));
  const dense = points.filter(({ density }) => !Number.isNaN(density)).length;
  /** @type {("count" | "density")[]} */
  const measures = dense > 0 ? ["count", "density"] : ["count"];
  const titles = { count: counted, density: "Per 100 µm" };
  const rows = columns.map(({ name, own }, i) => {
    const cells = measures.flatMap((measure) => {
      const [{ mean, sd }, control] = [own, columns[0].own].map((some) => spread(some.map((point) => point[measure])));
      const ratio = i < groups.length && Number.isFinite(mean / control.mean) ? (mean / control.mean).toFixed(2) : "–";
      return [[mean, sd].filter(Number.isFinite).map(measured).join(" ± ") || "–", ratio];
    });
    return [name, whole(own.length), ...cells];
  });
  const head = ["Group", "Fields", ...measures.flatMap((measure) => [`${titles[measure]} ± SD`, "Ratio"])];
  // One field with no dendrite must not turn the others' densities into counts.
  const shown = 2 * dense > points.length ? "density" : "count";
  const note = "These figures describe the fields. Fields of one culture are not independent samples.";
  return [
    plot(columns, shown, shown === "count" ? counted : `${counted} per 100 µm`),
    html("div", {}, figures("Groups", head, rows), html("p", { class: "quiet" }, note)),
  ];
}

const [LEFT, TOP, BOTTOM, COLUMN] = [58, 10, 210, 110];

/**
 * @param {{name: string, own: Point[]}[]} columns
 * @param {"count" | "density"} measure
 * @param {string} title
 */
function plot(columns, measure, title) {
  const spreads = columns.map(({ own }) => spread(own.map((point) => point[measure])));
  const values = columns.flatMap(({ own }) => own.map((point) => point[measure]));
  const highest = Math.max(1, ...[...values, ...spreads.map(({ mean, sd }) => mean + sd)].filter(Number.isFinite));
  const power = 10 ** Math.floor(Math.log10(highest / 5));
  const step = power * ([1, 2, 5].find((digit) => 5 * digit * power >= highest) ?? 10);
  const ticks = Array.from({ length: Math.ceil(highest / step) + 1 }, (_, i) => i * step);
  const y = (/** @type {number} */ value) => BOTTOM - ((BOTTOM - TOP) * Math.max(0, value)) / ticks[ticks.length - 1];

  const [width, height] = [LEFT + COLUMN * columns.length, BOTTOM + 24];
  const label = `${title} in each field, with each group’s mean and SD`;
  const chart = svg("svg", {
    class: "groups",
    viewBox: `0 0 ${width} ${height}`,
    width,
    role: "img",
    "aria-label": label,
  });
  chart.append(svg("text", { transform: `translate(12 ${(TOP + BOTTOM) / 2}) rotate(-90)` }, title));
  for (const tick of ticks) {
    chart.append(
      svg("line", { class: "rule", x1: LEFT, x2: width, y1: y(tick), y2: y(tick) }),
      svg("text", { class: "tick", x: LEFT - 6, y: y(tick) + 4 }, measured(tick)),
    );
  }
  for (const [i, { name, own }] of columns.entries()) {
    const [x, { mean, sd, n }] = [LEFT + COLUMN * (i + 0.5), spreads[i]];
    chart.append(svg("text", { x, y: BOTTOM + 18 }, name.length > 15 ? `${name.slice(0, 14)}…` : name));
    for (const [k, point] of own.filter((point) => !Number.isNaN(point[measure])).entries()) {
      // Multiples of the golden ratio lie evenly, however many there are.
      const place = { cx: x + 0.5 * COLUMN * (((0.5 + 0.618 * k) % 1) - 0.5), cy: y(point[measure]), r: 4 };
      const dot = svg("circle", place, svg("title", {}, `${point.name}: ${measured(point[measure])}`));
      dot.addEventListener("click", point.open);
      chart.append(dot);
    }
    const whiskers = n > 1 ? `M${x - 8} ${y(mean + sd)}h16m-8 0V${y(mean - sd)}m-8 0h16` : "";
    if (n > 0) chart.append(svg("path", { d: `M${x - 34} ${y(mean)}h68${whiskers}` }));
  }
  return html("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": "Plot" }, chart);
}
