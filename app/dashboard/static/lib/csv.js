// Tables as files.

import { h } from "./dom.js";

function cell(value) {
  if (typeof value !== "string") return value ?? "";
  const inert = /^\s*[=+\-@]/.test(value) ? `'${value}` : value; // or a spreadsheet would run it
  return `"${inert.replaceAll('"', '""')}"`;
}

export const csvText = (rows) => rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");

export function saveCsv(name, text) {
  const byteOrderMark = "\ufeff"; // without it Excel garbles accents
  const href = URL.createObjectURL(new Blob([byteOrderMark, text], { type: "text/csv" }));
  h("a", { href, download: `${name.replace(/[^\p{L}\p{N}_-]+/gu, "-").slice(0, 120)}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
