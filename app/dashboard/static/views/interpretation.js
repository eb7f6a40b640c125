// A dry run's account of a file, in words.

import { h } from "../lib/dom.js";
import { whole } from "../lib/numbers.js";
import { inWords, moment } from "../lib/time.js";
import { facts, stat, stats, warnings } from "../ui/parts.js";

const MOST_NAMES = 12;

function names(all) {
  const more = all.length > MOST_NAMES && h("span.muted", `and ${whole(all.length - MOST_NAMES)} more`);
  return all.length > 0 && [all.slice(0, MOST_NAMES).map((name) => h("span.chip", name)), more];
}

function unitText(grid, unit, route) {
  if (route === "/drivers") return unit;
  return !unit || unit === grid.unit ? grid.unit : `${unit}, converted to ${grid.unit}`;
}

export function interpretation(grid, receipt, route) {
  const read = receipt.interpretation;
  const subjects = route === "/drivers" ? "Drivers" : "Nodes";
  const skipped = Object.entries(read.skipped).map(([reason, count]) => `${whole(count)} ${reason}`);
  const columns = Object.entries(read.columns).map(([role, headers]) => [`Columns: ${role}`, names(headers)]);
  return [
    h("p.muted", "This is how the file will be read. Nothing is stored yet."),
    stats(
      stat("Readings", whole(receipt.read)),
      stat(subjects, whole(receipt.nodes.length)),
      stat("Skipped", whole(receipt.skipped), null, skipped.join("; ")),
    ),
    facts([
      [
        "Period",
        receipt.first &&
          `${moment(grid, receipt.first)} to ${moment(grid, receipt.last)} in ${grid.timezone}`,
      ],
      [subjects, names(receipt.nodes)],
      ["Unit", unitText(grid, read.unit, route)],
      ["Interval", `${inWords(read.interval)}, stamped at its ${read.stamp}`],
      ["Zone of the stamps", read.timezone],
      ["Form", `${read.format}, ${read.layout}`],
      ...columns,
    ]),
    warnings(receipt.warnings),
  ];
}
