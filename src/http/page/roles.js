// Which file of a synapse count shows what: a first guess, and the list in which the user corrects it.

import { button, html, part } from "./dom.js";
import { byName } from "./form.js";
import { ROLES, words } from "./words.js";

/** @typedef {[role: string, file: File][]} Cast Each role has one file at most, but for `traces`. */

export const IMAGE_ROLES = ["marker_a", "marker_b", "structure", "exclude"];

/** @type {Record<string, RegExp>} */
const TELLING_NAMES = {
  exclude: /dapi|hoechst|nucle|exclude/i,
  structure: /map-?2|tubulin|tuj|structure|dendrit|neuron/i,
  // It is shown in green.
  marker_b: /green/i,
};

/** @param {File} file */
export const holdsTraces = (file) => /\.(ndf|roi|zip|json)$/i.test(file.name);

/**
 * The words of a file's name that not all the others have.
 * @param {File} file
 * @param {File[]} all
 */
function ownWords(file, all) {
  const of = (/** @type {File} */ one) => words(one.name.replace(/\.\w+$/, ""));
  return of(file).filter((word) => !all.every((other) => of(other).includes(word)));
}

/**
 * Is this more than one field? Then it has too many images, or their names end alike in sets.
 * @param {File[]} files
 */
export function areSeveralFields(files) {
  const images = files.filter((file) => !holdsTraces(file));
  if (images.length !== 4) return images.length > 4;
  return new Set(images.map((file) => ownWords(file, images).at(-1))).size === 2;
}

/**
 * Gives new files the free roles: by the words that told them in the last field, else by a word for a stain that only
 * one of the names has, else in order of name.
 * @param {Cast} cast
 * @param {File[]} files
 * @param {Cast} last
 * @returns {Cast} An image for which no role is left has none, `""`.
 */
export function assign(cast, files, last) {
  const result = [...cast];
  const free = (/** @type {string} */ role) => !role || !result.some(([taken]) => taken === role);
  let images = byName(files.filter((file) => !holdsTraces(file)));
  const all = [...images, ...cast.filter(([role]) => role !== "traces").map(([, file]) => file)];
  /** @type {(role: string, fits: (own: string[]) => boolean) => void} */
  const give = (role, fits) => {
    // One image alone has no words of its own: it must hold the markers.
    const named = images.filter((file) => fits(ownWords(file, all)));
    if (named.length !== 1 || !free(role)) return;
    result.push([role, named[0]]);
    images = images.filter((file) => file !== named[0]);
  };
  const earlier = last.filter(([role]) => role !== "traces");
  const told = earlier.map(([, file]) =>
    ownWords(
      file,
      earlier.map(([, other]) => other),
    ).join(),
  );
  for (const [i, [role]] of earlier.entries()) give(role, (own) => own.length > 0 && own.join() === told[i]);
  for (const [role, pattern] of Object.entries(TELLING_NAMES)) give(role, (own) => pattern.test(own.join("-")));
  // A fourth image may as well be of the next field, so it leaves nothing out unless its name or the user says so.
  for (const file of images) result.push([IMAGE_ROLES.slice(0, 3).find(free) ?? "", file]);
  for (const file of byName(files.filter(holdsTraces))) result.push(["traces", file]);
  return inRoleOrder(result);
}

/** @param {Cast} cast */
export function inRoleOrder(cast) {
  const order = [...Object.keys(ROLES), ""];
  return [...cast].sort(([a], [b]) => order.indexOf(a) - order.indexOf(b));
}

/**
 * Lists the files. A role that is taken is swapped, in place, before the event reaches the form.
 * @param {Cast} cast
 * @param {(file: File) => void} remove
 */
export function showRoles(cast, remove) {
  const menus = cast.map(([role, file], i) => {
    const options = Object.entries({ ...ROLES, "": "Not used" }).map(([value, name]) =>
      html("option", { value }, name),
    );
    const menu = html("select", { "aria-label": `What ${file.name} shows` }, ...options);
    menu.value = role;
    menu.addEventListener("input", () => {
      const other = IMAGE_ROLES.includes(menu.value) ? cast.findIndex(([taken]) => taken === menu.value) : -1;
      if (other >= 0) [cast[other][0], menus[other].value] = [cast[i][0], cast[i][0]];
      cast[i][0] = menu.value;
    });
    return menu;
  });
  const rows = cast.map(([, file], i) => {
    const cross = button("×", () => remove(file), { "aria-label": `Remove ${file.name}` });
    return html("li", {}, html("span", { class: "name" }, file.name), menus[i], cross);
  });
  part("roles").replaceChildren(...rows);
  part("roles-box").hidden = cast.length === 0;
}
