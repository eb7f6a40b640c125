// One series' forecast: its key figures, its warnings and its charts.

import { gridTimeAxis } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { h } from "../lib/dom.js";
import { asPercent, counted, highestAt, largest, lowestAt, mean, spoken } from "../lib/numbers.js";
import * as time from "../lib/time.js";
import { card, notice, stat, stats, warnings } from "../ui/parts.js";
import { excess, overCapacity } from "./capacity.js";
import { historyCard, timelineOf, usualRange } from "./history.js";
import { capacityOf, forecastIfAny, forecastOf, groupsOf, isTotal, seriesIn } from "./series.js";

const MOST_OF_OTHER_NODES = 2;

/** Panels of their own: the chart also shows a node that has no forecast, and moves without redrawing the rest. */
export const outlook = (page, name) => [
  figuresPanel(page, name),
  historyCard(page, name),
  sharePanel(page, name),
];

function figuresPanel(page, name) {
  async function load() {
    const forecast = await forecastOf(page, name);
    const timeline = timelineOf(page, name, usualRange(page, forecast));
    return [forecast, timeline, page.get("/nodes"), groupsOf(page), time.lateness(page.grid)];
  }

  return page.live(load, (forecast, timeline, listed, groups, late) => {
    const own = seriesIn(page, forecast, name);
    const shown = { page, name, forecast, own, timeline };
    const over = overCapacity(own, capacityOf(name, listed, groups));
    return [
      over && !isTotal(page, name) && notice("danger", "Over capacity", excess(forecast, over)),
      own.fallback && notice("warning", "A simpler forecast", own.fallback),
      keyFigures(shown, late),
      gridWarnings(shown, listed.nodes),
    ];
  });
}

function sharePanel(page, name) {
  function draw(forecast) {
    const share = forecast && seriesIn(page, forecast, name).share;
    if (!share) return null;
    const label = "Participation factor";
    const series = [{ name: "Share", tone: "forecast", values: asPercent(share) }];
    const axis = gridTimeAxis(page.grid, forecast.timestamps);
    return card(
      label,
      "Its share of the grid's total.",
      chart({ label, axis, series, unit: "%", height: 200 }),
    );
  }
  return page.live(() => [forecastIfAny(page, name)], draw, { quiet: true });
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

function keyFigures({ page, forecast, own, timeline }, late) {
  const { value, quantiles } = own;
  const { unit, figure } = spoken(forecast.unit, largest(value));
  function figureAt(label, i) {
    const range = `Likely ${figure(quantiles["0.1"][i])} to ${figure(quantiles["0.9"][i])}`;
    const when = h("b", time.interval(forecast, i));
    return stat(label, figure(value[i]), unit, [
      when,
      h("span", { title: "P10 to P90: 8 times in 10" }, range),
    ]);
  }
  const hours = (value.length * time.lengthOf(forecast.resolution)) / time.HOUR;
  const energy = mean(value) * hours;
  const ofEnergy = spoken(`${forecast.unit}h`, energy);
  const last = timeline.actual.findLastIndex((reading) => reading != null);
  const isRead = last >= 0;
  return stats(
    figureAt(page.isLoad ? "Peak" : value.length > 1 ? "Highest" : "Forecast", highestAt(value)),
    value.length > 1 && figureAt("Lowest", lowestAt(value)),
    page.isLoad && stat("Energy", ofEnergy.figure(energy), ofEnergy.unit, `Over ${hours} hours`),
    stat("Last reading", figure(timeline.actual[last]), isRead && unit, [
      isRead ? h("b", time.moment(forecast, timeline.timestamps[last])) : "None lately",
      timeline.missing[last] > 0 && h("div", `Without ${counted(timeline.missing[last], "node")}`),
      late && h("b.late", `No new data for ${late}`),
    ]),
  );
}
