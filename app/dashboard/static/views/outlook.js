// One series' forecast: its key figures, its warnings, and its chart beside readings and the last issue.

import { gridTimeAxis } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { nodeRoute } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { amount, asPercent, highestAt, lowestAt, mean, number } from "../lib/numbers.js";
import * as time from "../lib/time.js";
import { card, notice, stat, stats, warnings } from "../ui/parts.js";
import { excess, overCapacity } from "./capacity.js";
import { periodOf } from "./period.js";
import { forecastOf, isTotal, seriesIn } from "./series.js";

const PAST_DAYS = 2;
const PAST_COARSE_STEPS = 26;
const LATE_MS = 3 * time.HOUR;

async function lastIssued(page) {
  const [latest] = (await page.get("/issued-forecasts", { limit: 1 })).issued_forecasts;
  return latest && page.get(`/issued-forecasts/${latest.id}`, {}, latest.id);
}

function shownRange(forecast) {
  const step = time.lengthOf(forecast.resolution);
  const past = time.isCoarse(forecast) ? PAST_COARSE_STEPS * step : PAST_DAYS * time.DAY;
  return [time.instant(forecast.origin) - past, time.instant(forecast.timestamps.at(-1)) + step];
}

export function outlook(page, name) {
  async function load() {
    const [forecast, issued] = await Promise.all([forecastOf(page, name), lastIssued(page)]);
    const [start, end] = shownRange(forecast).map((at) => new Date(at).toISOString());
    const readings = page.get(`${nodeRoute(name)}/readings`, { start, end });
    return [forecast, issued, readings, page.get("/nodes"), lateness(page.grid)];
  }

  return page.live(load, (forecast, issued, { readings }, { nodes }, late) => {
    const own = seriesIn(page, forecast, name);
    const capacity = nodes.find((node) => node.name === name)?.capacity;
    const shown = { page, name, forecast, own, issued, readings, capacity };
    const over = overCapacity(own, capacity);
    return [
      over && !isTotal(page, name) && notice("danger", "Over capacity", excess(forecast, over)),
      own.fallback && notice("warning", "A simpler forecast", own.fallback),
      keyFigures(shown, late),
      warnings(forecast.warnings, !isTotal(page, name) && "Across the grid"),
      forecastCard(shown),
      own.share && shareCard(shown),
    ];
  });
}

/** How old the newest reading is, once that is too old for a forecast of what lies ahead. */
function lateness(grid) {
  const age = Date.now() - time.instant(grid.readings_end);
  return age > Math.max(LATE_MS, time.lengthOf(grid.resolution)) ? time.roughly(age) : null;
}

function keyFigures({ page, forecast, own, readings }, late) {
  const { unit } = forecast;
  const { value, quantiles } = own;
  function figureAt(label, i) {
    const range = `Likely ${number(quantiles["0.1"][i])} to ${number(quantiles["0.9"][i])}`;
    const when = h("b", time.interval(forecast, i));
    return stat(label, number(value[i]), unit, [
      when,
      h("span", { title: "P10 to P90: 8 times in 10" }, range),
    ]);
  }
  const hours = (value.length * time.lengthOf(forecast.resolution)) / time.HOUR;
  const last = readings.at(-1);
  const read = last ? h("b", time.moment(forecast, last.timestamp)) : "None in this chart";
  return stats(
    figureAt(page.isLoad ? "Peak" : value.length > 1 ? "Highest" : "Forecast", highestAt(value)),
    value.length > 1 && figureAt("Lowest", lowestAt(value)),
    page.isLoad && stat("Energy", number(mean(value) * hours), `${unit}h`, `Over ${hours} hours`),
    stat("Last reading", number(last?.value), last && unit, [
      read,
      late && h("b.late", `No new data for ${late}`),
    ]),
  );
}

/** The part of the last issued forecast that falls within the chart. */
function issuedPart({ page, name, forecast, issued }) {
  const values = issued?.resolution === forecast.resolution && seriesIn(page, issued, name)?.value;
  const [start, end] = shownRange(forecast);
  const isShown = (_, i) =>
    time.instant(issued.timestamps[i]) >= start && time.instant(issued.timestamps[i]) < end;
  return values
    ? { stamps: issued.timestamps.filter(isShown), values: values.filter(isShown) }
    : { stamps: [] };
}

function remarks({ page, name, forecast, issued, readings }, part) {
  const [start] = shownRange(forecast);
  const expected = Math.round((time.instant(forecast.origin) - start) / time.lengthOf(forecast.resolution));
  const outside = part.stamps.length ? "" : ", and has nothing for this chart";
  return [
    `Made ${forecast.model.id ? `by ${forecast.model.method}` : "without a model"}, from the readings before ${time.moment(forecast, forecast.origin)}.`,
    issued
      ? `The last issue was on ${time.dateTime(issued.issued_at)}${outside}.`
      : "None has been issued yet.",
    isTotal(page, name) &&
      readings.length < expected &&
      "The actual total has gaps where a meter did not report.",
  ];
}

function forecastCard(shown) {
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
    readings.length && {
      name: "Actual",
      tone: "actual",
      raw: page.isLoad,
      values: axis.align(
        readAt,
        readings.map((r) => r.value),
      ),
    },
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
  return card(label, remarks(shown, part).filter(Boolean).join(" "), drawing);
}

function shareCard({ page, forecast, own }) {
  const label = "Share of the total";
  const series = [{ name: "Share", tone: "forecast", values: asPercent(own.share) }];
  const axis = gridTimeAxis(page.grid, forecast.timestamps);
  return card(
    label,
    "This node's participation factor.",
    chart({ label, axis, series, unit: "%", height: 200 }),
  );
}
