// Load studies of the grid, a consumer class or a node.

import { labelAxis, timeAxis } from "../charts/axes.js";
import { chart, tone } from "../charts/chart.js";
import { h } from "../lib/dom.js";
import { asPercent, counted, number } from "../lib/numbers.js";
import { date, zoneName } from "../lib/time.js";
import { chooser } from "../ui/forms.js";
import { card, facts, heading } from "../ui/parts.js";
import { clustersCard } from "./clusters.js";

function subjectChooser(page, { nodes }) {
  const classes = [...new Set(nodes.map((node) => node.class).filter(Boolean))].sort();
  const choices = [
    ["", "The whole grid"],
    ...classes.flatMap((name) => ["sum", "mean"].map((how) => [`${how}:${name}`, `Class ${name} (${how})`])),
    ...nodes.map(({ name }) => [`node:${name}`, name]),
  ];
  return chooser(page, "Subject", "of", choices, page.params.of ?? "");
}

function queryOf(subject = "") {
  const [, kind, name] = /^(node|sum|mean):(.+)$/.exec(subject) ?? [];
  return kind === "node" ? { node: name } : { class: name, aggregate: kind };
}

function dailyCard({ daily, day_before: before }, unit) {
  const axis = timeAxis(
    daily.map(({ day }) => day),
    "P1D",
    "Day",
  );
  const column = (name) => daily.map((day) => day[name]);
  const series = [
    { name: "Mean", tone: "forecast", values: column("mean") },
    {
      name: "Least to largest",
      tone: "forecast",
      kind: "band",
      low: column("minimum"),
      high: column("maximum"),
    },
  ];
  const label = "Day by day";
  const correlations = [
    ["Daily mean", before.mean],
    ["Daily maximum", before.maximum],
    ["Daily minimum", before.minimum],
  ];
  const likeness = h(
    "div.stack",
    h("p.muted", `Correlation with the day before, over ${counted(before.pairs, "pair")} of days`),
    facts(correlations.map(([name, value]) => [name, number(value)])),
  );
  return card(label, null, h("div.beside", likeness, chart({ label, axis, series, unit })));
}

function drawn(page, study, isWholeGrid) {
  const { unit } = page.grid;
  const axis = labelAxis(study.times_of_day, `Time of day in ${zoneName(page.grid.timezone)}`);
  const curves = (label, hint, series, curveUnit) =>
    card(label, hint, chart({ label, axis, series, unit: curveUnit }));
  function profiles(label, all) {
    const series = all.map(
      (one, i) =>
        one.days && {
          name: all.length > 3 ? one.label.slice(0, 3) : one.label,
          tone: tone(i),
          values: one.mean,
        },
    );
    const days = all.filter((one) => one.days).map((one) => one.days);
    const [least, most] = [Math.min(...days), Math.max(...days)];
    return curves(
      label,
      days.length > 0 && `Each is the mean of ${least < most ? `${least} to ` : ""}${counted(most, "day")}.`,
      series,
      unit,
    );
  }
  const size = ({ share }) => share.reduce((total, part) => total + Math.abs(part), 0);
  const largest = study.node_shares.toSorted((a, b) => size(b) - size(a)).slice(0, 8);
  const shares = (isWholeGrid ? largest : study.share).map((one, i) => ({
    name: one.label,
    tone: tone(i),
    values: asPercent(one.share),
  }));
  const leftOut = study.left_out ? `, without ${counted(study.left_out, "faulty reading")}` : "";
  return [
    h(
      "p.muted",
      `${counted(study.nodes.length, "node")}, from ${date(study.first_day)} to ${date(study.last_day)}${leftOut}.`,
    ),
    h(
      "div.pair",
      profiles("By weekday", study.by_weekday),
      profiles("By month", study.by_month),
      profiles("Working days and holidays", study.holidays),
      study.summer_time.every((one) => one.days) && profiles("Summer time", study.summer_time),
    ),
    dailyCard(study, unit),
    curves(
      "Share of the total",
      isWholeGrid ? "The largest nodes, on all days." : "By kind of day.",
      shares,
      "%",
    ),
  ];
}

export function studies(page) {
  const query = queryOf(page.params.of);
  // As text, so that a new class is listed at once, but a new reading does not close the list.
  const subjects = async () => [JSON.stringify(await page.get("/nodes"), ["nodes", "name", "class"])];
  const picker = page.live(subjects, (listed) => subjectChooser(page, JSON.parse(listed)));
  const lastDay = () => page.grid.readings_end.slice(0, 10); // years of readings: once a day is enough
  return [
    heading("Load studies", page.grid.name, picker),
    page.live(
      () => [page.get("/studies", query, lastDay())],
      (study) => drawn(page, study, !query.node && !query.class),
    ),
    page.grid.node_count > 1 && clustersCard(page),
  ];
}
