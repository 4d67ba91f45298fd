// The files in a folder that was dropped or chosen. Each goes by its path within that folder.

/** What operating systems leave in folders. */
const LITTER = /(^|\/)(\.|__MACOSX\/|(thumbs\.db|desktop\.ini)$)/i;

/**
 * The bytes are not copied.
 * @param {[path: string, file: File][]} found
 */
const named = (found) => found.filter(([path]) => !LITTER.test(path)).map(([path, file]) => new File([file], path));

/** @param {string} path */
const belowTop = (path) => path.slice(path.indexOf("/") + 1);

/** @param {File[]} files Of an input with `webkitdirectory`. */
export const inChosenFolder = (files) => named(files.map((file) => [belowTop(file.webkitRelativePath), file]));

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<[path: string, file: File][]>}
 */
async function walk(entry) {
  if (entry.isFile) {
    const file = await new Promise((done, fail) => /** @type {FileSystemFileEntry} */ (entry).file(done, fail));
    return [[entry.fullPath.slice(1), file]];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const found = [];
  // Each call gives only the next hundred or so.
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const entries = await new Promise((done, fail) => reader.readEntries(done, fail));
    if (entries.length === 0) return found;
    found.push(...(await Promise.all(entries.map(walk))).flat());
  }
}

/**
 * Undefined if no folder was dropped. Several folders keep their names, which may be those of the conditions.
 * @param {DataTransfer} drop It can be read only while its event is handled.
 */
export function inDroppedFolders(drop) {
  const entries = [...drop.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some((entry) => entry.isDirectory)) return undefined;
  return Promise.all(entries.map(walk)).then((found) =>
    named(found.flat().map(([path, file]) => [entries.length === 1 ? belowTop(path) : path, file])),
  );
}
