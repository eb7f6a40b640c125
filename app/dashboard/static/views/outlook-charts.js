// The charts of one series' forecast.

import { gridTimeAxis } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { amount, asPercent, counted, highestAt } from "../lib/numbers.js";
import * as time from "../lib/time.js";
import { card } from "../ui/parts.js";
import { periodOf } from "./period.js";
import { isTotal, seriesIn } from "./series.js";

const PAST_DAYS = 2;
const PAST_COARSE_STEPS = 26;

export function shownRange(forecast) {
  const step = time.lengthOf(forecast.resolution);
  const past = time.isCoarse(forecast) ? PAST_COARSE_STEPS * step : PAST_DAYS * time.DAY;
  return [time.instant(forecast.origin) - past, time.instant(forecast.timestamps.at(-1)) + step];
}

/** For each interval of the chart, the value last issued for it. */
function issuedPart({ page, name, forecast, issues }) {
  const [start, end] = shownRange(forecast);
  const isShown = ([stamp]) => time.instant(stamp) >= start && time.instant(stamp) < end;
  const points = (issue) =>
    seriesIn(page, issue, name)?.value.map((value, i) => [issue.timestamps[i], value]) ?? [];
  const comparable = issues.filter((issue) => issue.resolution === forecast.resolution);
  const latest = new Map(comparable.reverse().flatMap(points).filter(isShown));
  return { stamps: [...latest.keys()], values: [...latest.values()] };
}

function provenance({ forecast, issues: [latest] }) {
  const maker = forecast.model.id ? `by ${forecast.model.method}` : "without a model";
  const issued = latest
    ? `Last issued on ${time.dateTime(latest.issued_at)}`
    : "Nothing has been issued for these days";
  return `Made ${maker}, from the readings before ${time.moment(forecast, forecast.origin)}. ${issued}.`;
}

/** A total that lacks some nodes is too low, so it gets a line of its own, which joins the whole ones. */
function actuals({ page, readings }, axis) {
  const stamps = readings.map((reading) => reading.timestamp);
  const line = (name, tone, isOnIt, notes) => {
    const values = axis.align(
      stamps,
      readings.map(({ value }, i) => (isOnIt(i) ? value : null)),
    );
    return values.some((value) => value != null) && { name, tone, values, notes, raw: page.isLoad };
  };
  const lacks = (i) => readings[i]?.missing > 0;
  const notes = readings.map(({ missing }) => (missing ? `Without ${counted(missing, "node")}` : null));
  return [
    line("Actual", "actual", (i) => !lacks(i)),
    line(
      "Actual, some nodes missing",
      "partial",
      (i) => [i - 1, i, i + 1].some(lacks),
      axis.align(stamps, notes),
    ),
  ];
}

export function forecastCard(shown) {
  const { page, name, forecast, own, readings, capacity } = shown;
  const { timestamps, unit } = forecast;
  const part = issuedPart(shown);
  const readAt = readings.map((reading) => reading.timestamp);
  const axis = gridTimeAxis(page.grid, [...readAt, ...part.stamps, ...timestamps]);
  const ahead = (values) => axis.align(timestamps, values);
  const [values, low, high] = [own.value, own.quantiles["0.1"], own.quantiles["0.9"]].map(ahead);
  const from = values.findIndex((value) => value != null);
  const peak = highestAt(own.value);
  const index = axis.positions.indexOf(time.instant(timestamps[peak]));
  const series = [
    { name: "Forecast", tone: "forecast", values },
    ...actuals(shown, axis),
    part.stamps.length && {
      name: "Last issued",
      tone: "issued",
      dashed: true,
      values: axis.align(part.stamps, part.values),
    },
    capacity && {
      name: "Capacity",
      tone: "limit",
      dashed: true,
      values: ahead(timestamps.map(() => capacity)),
    },
    { name: "P10 to P90", tone: "forecast", kind: "band", low, high },
  ];
  const label = isTotal(page, name) ? "Total load" : page.isLoad ? "Load" : name;
  const pinned = { index, value: own.value[peak], label: amount(own.value[peak], unit) };
  const shaded = { from, label: periodOf(page).label };
  const drawing = chart({ label, axis, series, unit, height: 350, shaded, pinned, startAt: index });
  return card(label, provenance(shown), drawing);
}

export function shareCard({ page, forecast, own }) {
  const label = "Share of the total";
  const series = [{ name: "Share", tone: "forecast", values: asPercent(own.share) }];
  const axis = gridTimeAxis(page.grid, forecast.timestamps);
  return card(
    label,
    "This node's participation factor.",
    chart({ label, axis, series, unit: "%", height: 200 }),
  );
}
