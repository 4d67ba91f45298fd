// Wires the page together: the kind of input, dropped files and folders, stored settings, the samples and the API key.

import { analyse } from "./analysis.js";
import { Problem, parse } from "./api.js";
import { find, part } from "./dom.js";
import { inChosenFolder, inDroppedFolders } from "./folder.js";
import { onFiles } from "./form.js";
import { CompareForm } from "./form-compare.js";
import { ImageForm } from "./form-image.js";
import { MatrixForm } from "./form-matrix.js";
import { SynapseForm } from "./form-synapses.js";
import * as samples from "./samples.js";
import { save } from "./saving.js";
import { showProblem } from "./status.js";

/** @typedef {"image" | "synapses" | "compare" | "matrix"} Mode */

/** @type {Mode} */
let mode = "image";
/** Counts changes, so that a sample that was slow to draw cannot replace what the user has chosen since. */
let changes = 0;

/** @param {number} delay */
function changed(delay) {
  changes += 1;
  analyse(forms[mode], delay);
}

/** @type {{image: ImageForm, synapses: SynapseForm, compare: CompareForm, matrix: MatrixForm}} */
const forms = {
  image: new ImageForm(changed, (files) => open("synapses").take(files)),
  synapses: new SynapseForm(changed),
  compare: new CompareForm(changed),
  matrix: new MatrixForm(changed),
};
const switches = [...part("modes").querySelectorAll("input")];

/**
 * @template {Mode} M
 * @param {M} chosen
 */
function open(chosen) {
  mode = chosen;
  for (const radio of switches) radio.checked = radio.value === chosen;
  for (const [name, form] of Object.entries(forms)) form.settings.form.hidden = name !== chosen;
  part("homology-experiment").hidden = chosen !== "image";
  part("synapses-experiment").hidden = chosen !== "synapses";
  part("keeping").hidden = chosen === "matrix" || chosen === "compare";
  return forms[chosen];
}

for (const radio of switches) {
  radio.addEventListener("change", () => {
    open(/** @type {Mode} */ (radio.value));
    changed(0);
  });
}

/** @type {[id: string, mode: Mode, draw: () => Promise<File[]>][]} */
const DRAWN = [
  ["sample-cells", "image", samples.cells],
  ["sample-tiny", "image", samples.tiny],
  ["sample-neuron", "synapses", samples.neuron],
];
for (const [id, kind, draw] of DRAWN) {
  part(id).addEventListener("click", async () => {
    changes += 1;
    const turn = changes;
    const files = await draw();
    if (turn === changes) open(kind).take(files);
  });
}
part("sample-matrix").addEventListener("click", () => {
  forms.matrix.settings.form.reset();
  open("matrix").enter(samples.SAMPLE_MATRIX);
});

// The whole page takes a drop: a near miss would otherwise make the browser leave it for the file.
addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  const files = [...(event.dataTransfer?.files ?? [])];
  if (files.length === 0) return;
  event.preventDefault();
  const inFolders = event.dataTransfer && inDroppedFolders(event.dataTransfer);
  if (inFolders) {
    inFolders.then(takeFolder, (error) => refuse(`The folder could not be read: ${error}`));
    return;
  }
  const isMatrix = files.length === 1 && /\.(csv|tsv|txt|dat|json|mtx|sms|np[yz])$/i.test(files[0].name);
  open(mode === "matrix" && !isMatrix ? "image" : mode).take(files);
});

/** @param {string} detail */
const refuse = (detail) => showProblem(new Problem("unreadable", detail), []);

/** @param {File[]} files */
function takeFolder(files) {
  if (files.length === 0) refuse("The folder holds no files.");
  else if (mode === "synapses") forms.synapses.take(files, true);
  else open("image").take(files);
}
part("folder-choose").addEventListener("click", () => part("folder").click());
onFiles("folder", (files) => takeFolder(inChosenFolder(files)));

// What is automatic stays so in the file: it repeats this result, and also fits the next plate.
part("settings-save").addEventListener("click", () => {
  const { id: _, ...options } = forms[mode].settings.options();
  save(new Blob([`${JSON.stringify(options, null, 2)}\n`]), `${mode}-settings.json`);
});
part("settings-load").addEventListener("click", () => part("settings-file").click());
onFiles("settings-file", async ([file]) => {
  const stored = await parse(file).catch(() => undefined);
  const options = stored?.settings ?? stored;
  if (options?.constructor !== Object || Object.values(options).some((value) => value?.constructor === Object)) {
    refuse(`“${file.name}” holds no settings. Choose a file that this page saved, or a reply of the service.`);
    return;
  }
  const isOfSynapses = Object.keys(options).some((name) => /^(match_|channels$)|_[ab]$/.test(name));
  (isOfSynapses || mode === "synapses" ? open("synapses") : forms.image.settings).load(options);
  forms[mode].settings.changed(0);
});
part("settings-reset").addEventListener("click", () => {
  forms[mode].settings.reset();
  forms[mode].settings.changed(0);
});

part("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  const box = find("key-box", HTMLDetailsElement);
  box.open = false;
  box.querySelector("summary")?.focus();
  changed(0);
});

open(mode);
changed(0);
