// Tables as files.

import { h } from "./dom.js";

const DIGITS = 7; // what a meter can tell, without the tail that averaging leaves
const LONGEST_PART = 60; // of a file's name, so that a long node name cannot push the date and unit out

function cell(value) {
  if (typeof value === "number")
    return Math.abs(value) < 10 ** DIGITS ? +value.toPrecision(DIGITS) : Math.round(value);
  if (typeof value !== "string") return value ?? "";
  const inert = /^\s*[=+\-@]/.test(value) ? `'${value}` : value; // or a spreadsheet would run it
  return `"${inert.replaceAll('"', '""')}"`;
}

export const csvText = (rows) => rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");

const namePart = (part) =>
  part
    .replace(/\/(?=[kMG]?Wh$)/, " per ")
    .replace(/[^\p{L}\p{N}\p{Sc}_-]+/gu, "_")
    .slice(0, LONGEST_PART);

/** The file is named by its `parts`, such as the grid, the subject, the day and the unit. */
export function saveCsv(parts, text) {
  const byteOrderMark = "\ufeff"; // without it Excel garbles accents
  const href = URL.createObjectURL(new Blob([byteOrderMark, text], { type: "text/csv" }));
  h("a", { href, download: `${parts.filter(Boolean).map(namePart).join("-")}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
