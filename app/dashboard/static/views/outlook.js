// One series' forecast: its key figures, its warnings, and its chart beside readings and the last issue.

import { nodeRoute } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { counted, highestAt, lowestAt, mean, number } from "../lib/numbers.js";
import * as time from "../lib/time.js";
import { notice, stat, stats, warnings } from "../ui/parts.js";
import { excess, overCapacity } from "./capacity.js";
import { forecastCard, shareCard, shownRange } from "./outlook-charts.js";
import { forecastOf, isTotal, seriesIn } from "./series.js";

const MOST_ISSUES = 12;
const MOST_OF_OTHER_NODES = 2;

/** The issues that had the last word on some part of a range, the newest first. */
async function issuesOver(page, node, range) {
  const { issued_forecasts: listed } = await page.get("/issued-forecasts", { ...range, limit: MOST_ISSUES });
  const covers = (later, issue) =>
    time.instant(later.start) <= time.instant(issue.start) &&
    time.instant(later.end) >= time.instant(issue.end);
  return listed
    .filter((issue, i) => !listed.slice(0, i).some((later) => covers(later, issue)))
    .map(({ id }) => page.get(`/issued-forecasts/${id}`, { node }, id));
}

export function outlook(page, name) {
  async function load() {
    const forecast = await forecastOf(page, name);
    const [start, end] = shownRange(forecast).map((at) => new Date(at).toISOString());
    const [readings, listed, issues] = await Promise.all([
      page.get(`${nodeRoute(name)}/readings`, { start, end, partial: true }),
      page.get("/nodes"),
      issuesOver(page, name, { start, end }),
    ]);
    return [forecast, readings, listed, time.lateness(page.grid), ...issues];
  }

  return page.live(load, (forecast, { readings }, { nodes }, late, ...issues) => {
    const own = seriesIn(page, forecast, name);
    const capacity = nodes.find((node) => node.name === name)?.capacity;
    const shown = { page, name, forecast, own, issues, readings, capacity };
    const over = overCapacity(own, capacity);
    return [
      over && !isTotal(page, name) && notice("danger", "Over capacity", excess(forecast, over)),
      own.fallback && notice("warning", "A simpler forecast", own.fallback),
      keyFigures(shown, late),
      gridWarnings(shown, nodes),
      forecastCard(shown),
      own.share && shareCard(shown),
    ];
  });
}

/** On a large grid, notes on single meters would push the chart off the screen. Only those are folded. */
function gridWarnings({ page, name, forecast }, nodes) {
  const opensWith = (text, node) => [": ", ", ", " and "].some((after) => text.startsWith(node.name + after));
  const isOfOthers = (text) => !text.includes(name) && nodes.some((node) => opensWith(text, node));
  const extra = forecast.warnings.filter(isOfOthers).slice(MOST_OF_OTHER_NODES);
  const lesser = extra.length > 1 ? extra : [];
  const main = forecast.warnings.filter((text) => !lesser.includes(text));
  return warnings(main, !isTotal(page, name) && "Across the grid", lesser);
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
      last?.missing > 0 && h("div", `Without ${counted(last.missing, "node")}`),
      late && h("b.late", `No new data for ${late}`),
    ]),
  );
}
