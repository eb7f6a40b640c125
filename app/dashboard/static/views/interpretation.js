// A dry run's account of a file, in words.

import { h } from "../lib/dom.js";
import { counted, whole } from "../lib/numbers.js";
import { inWords, moment, zoneName } from "../lib/time.js";
import { facts, notice, stat, stats, warnings } from "../ui/parts.js";

const MOST_NAMES = 12;

const holdsLoad = (grid, route) => route === "/readings" && grid.quantity === "load";

function names(all) {
  const more = all.length > MOST_NAMES && h("span.muted", `and ${whole(all.length - MOST_NAMES)} more`);
  return all.length > 0 && [all.slice(0, MOST_NAMES).map((name) => h("span.chip", name)), more];
}

function unitText(grid, { unit, unit_assumed: isAssumed }, route) {
  if (route === "/drivers") return unit;
  if (isAssumed) return `${grid.unit} (assumed)`;
  return !unit || unit === grid.unit ? grid.unit : `${unit}, converted to ${grid.unit}`;
}

/** Only load has a unit to choose. */
export const doubtsOf = (grid, { doubts }, route) =>
  doubts.map((doubt) => (doubt.option === "unit" && !holdsLoad(grid, route) ? { why: doubt.why } : doubt));

/** The warnings that are no doubts, and one that only makes sense before the file is stored. */
export function remarksOn(grid, { interpretation: read, doubts, warnings: texts }, route) {
  const isUnitUnsure =
    holdsLoad(grid, route) && read.unit_assumed && !doubts.some(({ option }) => option === "unit");
  const unit = `The file names no unit, so its values are taken as ${grid.unit}. If they are not, set \`unit\`.`;
  return [
    ...(isUnitUnsure ? [unit] : []),
    ...texts.filter((text) => !doubts.some(({ why }) => why === text)),
  ];
}

export const useOfDriver = (isKnownAhead) => (isKnownAhead ? "Past and future" : "Past only");

/** A stored driver keeps its setting, and a new one is known ahead unless the upload says otherwise. */
function driversByUse(drivers, known, knownAhead) {
  const isAhead = (name) =>
    known.find((driver) => driver.name === name)?.known_ahead ?? knownAhead !== "false";
  return [...Map.groupBy(drivers, isAhead)].map(([ahead, same]) => [useOfDriver(ahead), names(same)]);
}

/** A known node under another spelling would be counted twice in the total. */
function newcomers(nodes, known) {
  const stored = new Set(known.map(({ name }) => name));
  const added = stored.size ? nodes.filter((name) => !stored.has(name)) : [];
  const advice = "A node that the grid has under another name would be counted twice.";
  return added.length > 0 && notice("warning", counted(added.length, "new node"), names(added), advice);
}

/** `known` are the nodes or drivers that the grid has already, and `knownAhead` is the upload's option. */
export function interpretation(grid, receipt, route, known, knownAhead) {
  const read = receipt.interpretation;
  const subjects = route === "/drivers" ? "Drivers" : "Nodes";
  const isOfLoad = holdsLoad(grid, route);
  const series = receipt.nodes.filter((name) => !isOfLoad || name !== "total");
  const skipped = Object.entries(read.skipped).map(([reason, count]) => `${whole(count)} ${reason}`);
  const columns = Object.entries(read.columns).map(([role, headers]) => [`Columns: ${role}`, names(headers)]);
  return [
    h("p.muted", "This is how the file will be read. Nothing is stored yet."),
    stats(
      stat("Readings", whole(receipt.read)),
      stat(
        subjects,
        whole(series.length),
        null,
        series.length < receipt.nodes.length && "And a metered total",
      ),
      stat("Replaces", whole(receipt.replaced), null, "Earlier readings"),
      stat("Skipped", whole(receipt.skipped), null, skipped.join("; ")),
    ),
    facts([
      [
        "Period",
        receipt.first &&
          `${moment(grid, receipt.first)} to ${moment(grid, receipt.last)} in ${zoneName(grid.timezone)}`,
      ],
      ...(route === "/drivers" ? driversByUse(series, known, knownAhead) : [[subjects, names(series)]]),
      ["Unit", unitText(grid, read, route)],
      ["Interval", `${inWords(read.interval)}, stamped at its ${read.stamp}`],
      ["Zone of the stamps", zoneName(read.timezone)],
      ["Form", `${read.format}, ${read.layout}`],
      ...columns,
    ]),
    isOfLoad && newcomers(series, known),
    warnings(remarksOn(grid, receipt, route)),
  ];
}
