// Issued forecasts, and how they have fared against the readings since.

import { h } from "../lib/dom.js";
import { counted, percent, signed, spoken, whole } from "../lib/numbers.js";
import { dateTime, instant, isCoarse, moment } from "../lib/time.js";
import { downloadMenu, forecastFiles } from "../ui/downloads.js";
import { chooser } from "../ui/forms.js";
import { badge, card, empty, heading, linkButton, nodeLink, notice, stat, stats } from "../ui/parts.js";
import { figures, table } from "../ui/table.js";
import { withdrawal } from "./issue-forecast.js";
import { historyCard } from "./history.js";
import { error, scoreColumns } from "./scores.js";

const SPANS = ["7", "28", "92"];
const MOST_NAMED = 5;

function totalFigures(page, { total, partial_intervals: partial }) {
  const { unit, per } = spoken(page.grid.unit, total.bias);
  const recent = `WAPE, usually ${error(total.usual_wape)}`;
  const tiles = stats(
    stat("Error of the total", error(total.mape), null, `MAPE over ${counted(total.count, "interval")}`),
    stat("Last three days", error(total.recent_wape), null, recent),
    stat("Bias", signed(total.bias / per), unit, "Forecast less reading"),
    stat("Within the band", percent(total.coverage, 0), null, "P10 to P90 aims at 80%"),
  );
  const caveat =
    `In ${counted(partial, "interval")} some nodes have no reading, or an impossible one. ` +
    "There, forecast and readings are both summed over the other nodes.";
  return [tiles, partial > 0 && h("p.muted", caveat)];
}

function driftNotice(page, total, rows) {
  const nodes = rows.filter((row) => row.drifting).sort((a, b) => b.recent_wape - a.recent_wape);
  const who = [total?.drifting && "the total", nodes.length && counted(nodes.length, "node")].filter(Boolean);
  const links = nodes.slice(0, MOST_NAMED).map(({ name }, i) => [i > 0 && ", ", nodeLink(page, name)]);
  const more = nodes.length > MOST_NAMED && ` and ${whole(nodes.length - MOST_NAMED)} more`;
  const advice = "The recent error is over twice the usual one. Check the data quality, then train again.";
  const title = `Drifting: ${who.join(" and ")}`;
  return who.length > 0 && notice("danger", title, nodes.length > 0 && [links, more], advice);
}

const rowsOf = (live) => Object.entries(live.nodes).map(([name, scores]) => ({ name, ...scores }));

function summary(page, live) {
  const rows = rowsOf(live);
  if (!rows.some((row) => row.count)) {
    const text = "Issued forecasts are scored as their readings arrive. Issue one by hand, or every day.";
    const links = [
      ["forecast", "Go to the forecast"],
      ["settings", "Set a schedule"],
    ];
    const buttons = links.map(([view, label]) => linkButton(page, view, label));
    return empty("Nothing has been scored yet", text, h("div.row", buttons));
  }
  return [driftNotice(page, live.total, rows), live.total?.count > 0 && totalFigures(page, live)];
}

function byNode(page, live) {
  const rows = rowsOf(live);
  if (!rows.some((row) => row.count)) return null;
  const columns = [
    {
      title: "Node",
      value: (row) => row.name,
      cell: (row) => [nodeLink(page, row.name), row.drifting && badge("danger", "Drifting")],
    },
    figures("Lately", (row) => row.recent_wape, error, { hint: "WAPE of the last three days scored" }),
    figures("Usually", (row) => row.usual_wape, error, { minor: true }),
    ...scoreColumns(page.grid.unit, rows, (row) => row).filter(({ title }) => title !== "Peak error"),
  ];
  const search = (row) => row.name + (row.drifting ? " drifting" : "");
  const span = `from ${moment(page.grid, live.start)} to ${moment(page.grid, live.end)}`;
  return card(
    "By node",
    `${counted(live.forecasts, "issued forecast")}, ${span}.`,
    table(page, "accuracy", rows, columns, { search, sort: "Lately" }),
  );
}

function issuedCard(page, issues) {
  const files = (row) => forecastFiles(page, `/issued-forecasts/${row.id}`, {}, { subject: "issued" });
  const columns = [
    { title: "Issued", value: (row) => dateTime(row.issued_at), rank: (row) => instant(row.issued_at) },
    { title: "Covers", cell: (row) => `${moment(page.grid, row.start)} to ${moment(page.grid, row.end)}` },
    { title: "By", value: (row) => row.trigger, minor: true },
    { title: "File", cell: (row) => downloadMenu(files(row), `Download issue ${row.id.slice(0, 8)}`) },
    { title: "Withdrawal", cell: (row) => withdrawal(page, row) },
  ];
  return card(
    "Issued forecasts",
    `The last ${whole(issues.length)}, kept unchanged.`,
    table(page, "issued forecasts", issues, columns),
  );
}

function againstReadings(page, days) {
  const live = () => page.get("/accuracy", { days });
  async function past() {
    const { start, end } = await live();
    return start && [start, end].map(instant);
  }
  const draw = (isScored) => isScored && historyCard(page, "total", { title: "Issued against actual", past });
  return page.live(async () => [Boolean((await live()).total?.count)], draw, { quiet: true });
}

export function accuracy(page) {
  const days = SPANS.includes(page.params.days) ? page.params.days : "28";
  const noun = isCoarse(page.grid) ? "steps" : "days";
  const load = () => [page.get("/accuracy", { days })];
  const spans = SPANS.map((span) => [span, `Last ${span} ${noun}`]);
  return [
    heading("Live accuracy", page.grid.name, chooser(page, "Span", "days", spans, days)),
    page.live(load, (live) => summary(page, live)),
    page.isLoad && againstReadings(page, days),
    page.live(load, (live) => byNode(page, live), { quiet: true }),
    page.live(
      () => [page.get("/issued-forecasts")],
      ({ issued_forecasts: issues }) => issues.length > 0 && issuedCard(page, issues),
      { quiet: true },
    ),
  ];
}
