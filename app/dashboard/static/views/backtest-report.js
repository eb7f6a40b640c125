// A finished backtest: the methods side by side, by lead time, by day and by node.

import { labelAxis, timeAxis } from "../charts/axes.js";
import { chart, tone } from "../charts/chart.js";
import { entry } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, number } from "../lib/numbers.js";
import { date, isCoarse } from "../lib/time.js";
import { badge, card, nodeLink, warnings } from "../ui/parts.js";
import { figures, table } from "../ui/table.js";
import { curvesCard } from "./backtest-curves.js";
import { error, scoreColumns } from "./scores.js";

/** One method may have been entered twice, with different options. */
function labelled(outcomes) {
  const namesakes = Map.groupBy(outcomes, ({ method }) => method);
  return outcomes.map((outcome) => {
    const same = namesakes.get(outcome.method);
    return { ...outcome, label: outcome.method + (same.length > 1 ? ` (${same.indexOf(outcome) + 1})` : "") };
  });
}

function ranking(page, name, outcomes, scoresOf) {
  const least = Math.min(...outcomes.map((outcome) => scoresOf(outcome)?.wape ?? Infinity));
  const method = (outcome) => [
    h("span.unbroken", { title: JSON.stringify(outcome.options) }, outcome.label),
    scoresOf(outcome)?.wape === least && badge("good", "Best"),
    outcome.baseline && badge("info", "Baseline"),
  ];
  const columns = [
    { title: "Method", value: (outcome) => outcome.label, cell: method },
    ...scoreColumns(page.grid.unit, outcomes, scoresOf),
    figures("Training (s)", (outcome) => outcome.training_seconds, number, { minor: true }),
  ];
  return table(page, name, outcomes, columns, { sort: "WAPE", descending: false, saved: true });
}

function errorCharts(page, outcomes, part, subject) {
  const drawn = (label, axis, valuesOf) => {
    const series = outcomes.map((o, i) => ({
      name: o.label,
      tone: tone(i),
      dashed: o.baseline,
      values: valuesOf(o),
    }));
    return card(label, `WAPE of ${subject}.`, chart({ label, axis, series, unit: "%", fromZero: true }));
  };
  const errors = (slices) => slices.map((slice) => slice[part]?.wape ?? null);
  const daysOf = (outcome) => outcome.by_day.map(({ day }) => day);
  const days = timeAxis(outcomes.flatMap(daysOf), isCoarse(page.grid) ? page.grid.resolution : "P1D", "Day");
  const lead = ({ lead_hours: hours }) =>
    isCoarse(page.grid) ? `${Math.round(hours / 24)} d` : `${+hours.toFixed(2)} h`;
  const leads = labelAxis(outcomes[0].by_lead.map(lead), "Time ahead");
  return h(
    "div.pair",
    leads.positions.length > 1 && drawn("By lead time", leads, (outcome) => errors(outcome.by_lead)),
    drawn("By day", days, (outcome) => days.align(daysOf(outcome), errors(outcome.by_day))),
  );
}

function byNode(page, outcomes) {
  const names = [...new Set(outcomes.flatMap((outcome) => Object.keys(outcome.nodes)))];
  const columns = [
    { title: "Node", value: (name) => name, cell: (name) => nodeLink(page, name) },
    ...outcomes.map((outcome) => figures(outcome.label, (name) => entry(outcome.nodes, name)?.wape, error)),
  ];
  const options = { search: (name) => name, sort: outcomes[0].label };
  return card("By node", "WAPE of each method.", table(page, "backtest by node", names, columns, options));
}

export function backtestReport(page, report, picker) {
  const all = labelled(report.methods);
  const scored = all.filter((outcome) => !outcome.error);
  const failures = all
    .filter((outcome) => outcome.error)
    .map((outcome) => `${outcome.label}: ${outcome.error}`);
  const made = `${counted(report.origins, "forecast")} by each method, issued at ${report.issue_time.slice(0, 5)}`;
  const hasTotal = scored.some((outcome) => outcome.total?.count);
  return [
    h(
      "div.row.toolbar",
      h("p.muted", `${made}, from ${date(report.start)} until before ${date(report.end)}.`),
      picker,
    ),
    warnings([...failures, ...report.warnings]),
    hasTotal &&
      card(
        "The total",
        null,
        ranking(page, "backtest of the total", scored, (outcome) => outcome.total),
      ),
    scored.length > 0 && [
      card(
        "Mean of the nodes",
        null,
        ranking(page, "backtest of the nodes", scored, (outcome) => outcome.node_mean),
      ),
      curvesCard(page, report, scored),
      errorCharts(
        page,
        scored,
        hasTotal ? "total" : "node_mean",
        hasTotal ? "the total" : "the nodes, on average",
      ),
      byNode(page, scored),
    ],
  ];
}
