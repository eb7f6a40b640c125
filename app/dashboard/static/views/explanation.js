// Why the forecast is what it is.

import { gridTimeAxis } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { stacked } from "../charts/marks.js";
import { h } from "../lib/dom.js";
import { highestAt, largest, signed, spoken } from "../lib/numbers.js";
import { interval, isCoarse } from "../lib/time.js";
import { card } from "../ui/parts.js";
import { periodOf } from "./period.js";
import { forecastIfAny, seriesIn } from "./series.js";

const term = (name, meaning, figure) => h("div", h("dt", name, h("small.muted", meaning)), h("dd", figure));

function explained(page, reply, { recent_level: level, calendar, weather, events }) {
  const { unit } = reply;
  const values = level.map((value, i) => value + calendar[i] + weather[i] + events[i]);
  const scale = spoken(unit, largest(values));
  const change = (part) => `${signed(part[peak] / scale.per)} ${scale.unit}`;
  const peak = highestAt(values);
  const usual = isCoarse(reply) ? "Trend and season" : "Calendar";
  const outside = page.isLoad ? "Weather" : "Drivers";
  const hasWeather = weather.some(Boolean);
  const hasEvents = events.some(Boolean);
  const weatherMeaning = hasWeather ? "How it differs from lately" : "No driver moves this forecast";
  const terms = h(
    "dl.terms",
    term(
      "Recent level",
      isCoarse(reply) ? "The last value" : "The last week's mean",
      scale.amount(level[peak]),
    ),
    term(
      usual,
      isCoarse(reply) ? "What its own past suggests" : "Hour, weekday, holidays and trend",
      change(calendar),
    ),
    term(outside, weatherMeaning, change(weather)),
    hasEvents && term("Events", "Outages, transfers and overrides", change(events)),
    term(page.isLoad ? "Peak" : "Forecast", interval(reply, peak), scale.amount(values[peak])),
  );
  const parts = [{ name: usual, tone: "calendar", values: calendar }];
  if (hasWeather) parts.push({ name: outside, tone: "weather", values: weather });
  if (hasEvents) parts.push({ name: "Events", tone: "event", values: events });
  const axis = gridTimeAxis(page.grid, reply.timestamps);
  const label = "What moves the forecast from the recent level";
  const drawing = chart({
    label,
    axis,
    series: stacked(parts),
    unit,
    fromZero: true,
    height: 230,
    startAt: peak,
  });
  return card("Why this forecast", `${label}.`, h("div.beside", terms, new Set(values).size > 1 && drawing));
}

export function explanation(page, name) {
  async function load() {
    const forecast = await forecastIfAny(page, name);
    return [forecast && page.get("/explanation", { ...periodOf(page).query, node: name }, forecast)];
  }
  return page.live(load, (reply) => reply && explained(page, reply, seriesIn(page, reply, name)), {
    quiet: true,
  });
}
