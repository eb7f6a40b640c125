// What was found in the readings, by node and period.

import { h } from "../lib/dom.js";
import { counted, whole } from "../lib/numbers.js";
import { date, MINUTE } from "../lib/time.js";
import { badge, card, empty, heading, nodeLink, stat, stats } from "../ui/parts.js";
import { figures, moments, table } from "../ui/table.js";
import { findingLink } from "./findings.js";

export const KINDS = {
  gap: "Gap",
  late: "Late",
  late_start: "Late start",
  retired: "Retired",
  spike: "Spike",
  stuck: "Stuck meter",
  outage: "Outage",
  dead: "Dead meter",
  level_shift: "Level shift",
  all_zero: "All zero",
  export: "Export",
  crosses_zero: "Crosses zero",
  driver_gap: "Driver gap",
  driver_spike: "Driver spike",
};
const HARMLESS = ["late_start", "export", "crosses_zero"];
const REPORT_MS = 2 * MINUTE; // the report reads weeks of every node, so it is not asked for at each refresh

const isDriver = ({ kind }) => kind.startsWith("driver_");
const nameOf = ({ kind }) => KINDS[kind] ?? kind;

export const isFault = (finding) => !HARMLESS.includes(finding.kind) && !isDriver(finding);
export const findingsOf = (page, node) => page.get("/quality", { node }, Math.floor(Date.now() / REPORT_MS));

/** A driver is drawn under the total, or under the first price. */
function whereIs(page, finding) {
  return isDriver(finding) ? { node: null, driver: finding.node } : { node: finding.node };
}

function findingColumns(page) {
  const tone = (row) => (HARMLESS.includes(row.kind) ? "info" : "warning");
  function onChart(row) {
    const label = `${nameOf(row)} of ${row.node}, on the chart`;
    const href = findingLink(page, row, nameOf(row), whereIs(page, row));
    return h("a.to-chart", { href, "aria-label": label }, badge(tone(row), nameOf(row), row.detail));
  }
  return [
    { title: "Finding", value: nameOf, cell: onChart },
    moments("From", page.grid, "start", { minor: true }),
    moments("Until", page.grid, "end"),
    figures("Intervals", (row) => row.readings, whole, { minor: true }),
    { title: "What forecasts do about it", value: (row) => row.detail, minor: true },
  ];
}

function report(page, { start, end, findings }) {
  const period = `${date(start)} to ${date(end)}`;
  if (!findings.length) return empty("Nothing was found", `The readings from ${period} look sound.`);
  const kinds = [...Map.groupBy(findings, nameOf)].sort(([, a], [, b]) => b.length - a.length);
  const tile = ([name, found]) => {
    const places = counted(
      new Set(found.map(({ node }) => node)).size,
      isDriver(found[0]) ? "driver" : "node",
    );
    return stat(name, whole(found.length), null, `In ${places}`);
  };
  const node = {
    title: "Node",
    value: (row) => row.node,
    cell: (row) => (isDriver(row) ? h("span.name", row.node) : nodeLink(page, row.node)),
  };
  const options = { search: (row) => `${row.node} ${nameOf(row)}`, sort: "Until" };
  return [
    stats(kinds.map(tile)),
    card(
      "Findings",
      `From ${period}. Stored readings stay as they were sent.`,
      table(page, "findings", findings, [node, ...findingColumns(page)], options),
    ),
  ];
}

export const quality = (page) => [
  heading("Data quality", page.grid.name),
  page.live(
    () => [findingsOf(page)],
    (reply) => report(page, reply),
  ),
];

export function nodeFindings(page, node) {
  const draw = ({ findings }) =>
    findings.length > 0 &&
    card("Data quality", null, table(page, "findings", findings, findingColumns(page), { sort: "Until" }));
  return page.live(() => [findingsOf(page, node)], draw, { quiet: true });
}
