// Every node in one table, and their shares over the day.

import { gridTimeAxis } from "../charts/axes.js";
import { chart, tone } from "../charts/chart.js";
import { sparkline } from "../charts/marks.js";
import { ApiError, entry, orRefusal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { asPercent, highestAt, mean, NONE, percent, spoken, typical } from "../lib/numbers.js";
import { interval, lateness, moment } from "../lib/time.js";
import { downloadMenu, forecastFiles } from "../ui/downloads.js";
import { badge, card, heading, linkButton, nodeLink, notice } from "../ui/parts.js";
import { amounts, figures, table } from "../ui/table.js";
import { overCapacity } from "./capacity.js";
import { periodChooser, periodOf } from "./period.js";
import { findingsOf, isFault, KINDS } from "./quality.js";
import { seriesIn } from "./series.js";

const MOST_SHARES = 8;

function rowsOf(page, listed, forecast, live, model, findings) {
  const byName = new Map(listed.map((node) => [node.name, node]));
  const faults = Map.groupBy(findings?.filter(isFault) ?? [], (finding) => finding.node);
  const names = new Set([...byName.keys(), ...Object.keys(forecast?.nodes ?? {})]);
  return [...names].map((name) => {
    const { class: consumerClass, parent, capacity } = byName.get(name) ?? {};
    const series = forecast && seriesIn(page, forecast, name);
    const peakAt = series && highestAt(series.value);
    const upper = series && Math.max(...series.quantiles["0.9"]);
    const scores = live && seriesIn(page, live, name);
    return {
      name,
      consumerClass,
      parent,
      series,
      peakAt,
      upper,
      share: series?.share && mean(asPercent(series.share)),
      use: series && capacity ? (100 * upper) / capacity : null,
      isOver: Boolean(overCapacity(series, capacity)),
      error: live && (scores?.wape ?? entry(model?.validation.nodes, name)),
      isLive: scores?.wape != null,
      isDrifting: scores?.drifting,
      faults: findings && (faults.get(name) ?? []),
    };
  });
}

const scaleOf = (page, rows) => spoken(page.grid.unit, typical(rows.map((row) => row.upper)));
const peakTitle = (page, rows) => `${page.isLoad ? "Peak" : "Highest"} (${scaleOf(page, rows).unit})`;
const faultNames = (row) => [...new Set(row.faults?.map(({ kind }) => KINDS[kind] ?? kind))];

const nameCell = (page, row) => [
  nodeLink(page, row.name),
  row.isOver && badge("danger", "Over capacity"),
  row.isDrifting && badge("danger", "Drifting"),
  row.series?.fallback && badge("warning", "Simpler forecast", row.series.fallback),
];

function columnsOf(page, forecast, rows) {
  const scale = scaleOf(page, rows);
  const any = (name) => rows.some((row) => row[name] != null);
  const isMixed = rows.some((row) => row.isLive);
  const share = (value) => percent(value, 2);
  const errorCell = (row) => [isMixed && !row.isLive && row.error != null && "* ", percent(row.error)];
  return [
    { title: "Node", value: (row) => row.name, cell: (row) => nameCell(page, row) },
    any("parent") && {
      title: "Group",
      value: (row) => row.parent,
      cell: (row) => (row.parent ? nodeLink(page, row.parent) : NONE),
      minor: true,
    },
    any("consumerClass") && { title: "Class", value: (row) => row.consumerClass, minor: true },
    forecast?.timestamps.length > 1 && {
      title: "Shape",
      cell: (row) => row.series && sparkline(row.series.value),
      minor: true,
    },
    forecast && amounts(peakTitle(page, rows), (row) => row.series?.value[row.peakAt], scale),
    forecast && {
      title: "At",
      value: (row) => row.series && forecast.timestamps[row.peakAt],
      rank: (row) => row.peakAt,
      cell: (row) => h("span.unbroken", row.series ? interval(forecast, row.peakAt) : NONE),
      minor: true,
    },
    forecast && amounts(`Highest P90 (${scale.unit})`, (row) => row.upper, scale, { minor: true }),
    any("use") &&
      figures(
        "P90 of capacity",
        (row) => row.use,
        (use) => percent(use, 0),
        { minor: true },
      ),
    any("share") &&
      figures("Mean share", (row) => row.share, share, { minor: true, hint: "Participation factor" }),
    page.grid.active_model && figures("Error", (row) => row.error, percent, { cell: errorCell }),
    {
      title: "Data problems",
      value: (row) => faultNames(row).join(", "),
      rank: (row) => row.faults?.reduce((count, fault) => count + fault.readings, 0),
      cell: (row) =>
        row.faults?.length
          ? faultNames(row).map((name) => badge("warning", name))
          : h("span.muted", row.faults ? "None" : "Checking…"),
    },
  ];
}

function sharesCard(page, forecast, rows) {
  const sharing = rows
    .filter((row) => row.share != null)
    .sort((a, b) => Math.abs(b.share) - Math.abs(a.share));
  if (!sharing.length) return null;
  const series = sharing
    .slice(0, MOST_SHARES)
    .map((row, i) => ({ name: row.name, tone: tone(i), values: asPercent(row.series.share) }));
  const label = "Shares over the day";
  const which = sharing.length > MOST_SHARES ? `The ${MOST_SHARES} largest nodes'` : "Each node's";
  const axis = gridTimeAxis(page.grid, forecast.timestamps);
  return card(
    label,
    `${which} part of the total.`,
    chart({ label, axis, series, unit: "%", fromZero: true }),
  );
}

function draw(page, listed, answer, model, live, quality) {
  const forecast = answer instanceof ApiError ? null : answer;
  const rows = rowsOf(page, listed.nodes, forecast, live, model, quality?.findings);
  const search = (row) =>
    `${row.name} ${row.parent ?? ""} ${row.consumerClass ?? ""} ${faultNames(row).join(" ")}`;
  const sort = peakTitle(page, rows);
  const errors = rows.some((row) => row.isLive)
    ? "Error is the WAPE of issued forecasts. A * marks that of the model's validation days instead."
    : "Error is the WAPE on the model's validation days, until issued forecasts have been scored.";
  const hint = live ? errors : "Errors and data problems are on their way.";
  const missing = answer?.message ?? h("a", { href: page.link("forecast") }, "Train a model to get one.");
  return [
    !forecast && notice("warning", "There is no forecast", missing),
    card(
      forecast ? periodOf(page).label : "All nodes",
      page.grid.active_model && hint,
      table(page, "nodes", rows, columnsOf(page, forecast, rows), { search, sort }),
    ),
    sharesCard(page, forecast, rows),
  ];
}

function lateNotice(page) {
  const draw = (late) => {
    const end = moment(page.grid, page.grid.readings_end);
    return late && notice("warning", null, `No new data for ${late}: the readings end on ${end}.`);
  };
  return page.live(() => [lateness(page.grid), page.grid.readings_end], draw, { quiet: true });
}

export function nodes(page) {
  const { query } = periodOf(page);
  function sketch() {
    const modelId = page.grid.active_model;
    const forecast = modelId && orRefusal(page.get("/forecast", query));
    const model = modelId && page.get(`/models/${modelId}`, {}, modelId);
    return [page.get("/nodes"), forecast, model];
  }
  const load = () => [...sketch(), page.get("/accuracy"), findingsOf(page)];
  const download = downloadMenu(forecastFiles(page, "/forecast", query));
  const fromTable = linkButton(page, "upload", "Set from a table", { holds: "nodes" });
  return [
    heading(
      "Nodes",
      page.grid.name,
      periodChooser(page),
      download,
      page.isLoad && page.may("operate") && fromTable,
    ),
    lateNotice(page),
    page.live(load, (...replies) => draw(page, ...replies), { sketch }),
  ];
}
