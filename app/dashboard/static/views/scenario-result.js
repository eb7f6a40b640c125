// A scenario beside the forecast that it departs from.

import { gridTimeAxis } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { ApiError } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { highestAt, largest, mean, percent, signed, spoken } from "../lib/numbers.js";
import { interval, moment } from "../lib/time.js";
import { downloadMenu, forecastFiles } from "../ui/downloads.js";
import { badge, card, nodeLink, stat, stats, warnings } from "../ui/parts.js";
import { amounts, figures, table } from "../ui/table.js";
import { groupsOf, seriesIn } from "./series.js";

const peakOf = ({ value }) => value[highestAt(value)];

function keyFigures(scenario, forecast) {
  const { total } = scenario;
  const scale = spoken(scenario.unit, largest(total.value));
  const tile = (label, figure, remark) => {
    const [supposed, usual] = [figure(total), figure(forecast.total)];
    const change = `${signed((supposed - usual) / scale.per)} ${scale.unit} on the forecast`;
    return stat(label, scale.figure(supposed), scale.unit, [h("b", change), remark]);
  };
  return stats(
    tile("Peak", peakOf, interval(scenario, highestAt(total.value))),
    tile("Lowest", ({ value }) => Math.min(...value)),
    tile("Mean", ({ value }) => mean(value)),
  );
}

function curves(page, label, scenario, supposed, usual) {
  const { quantiles } = supposed;
  const series = [
    { name: "Scenario", tone: "forecast", values: supposed.value },
    { name: "Forecast", tone: "issued", dashed: true, values: usual.value },
    { name: "P10 to P90", tone: "forecast", kind: "band", low: quantiles["0.1"], high: quantiles["0.9"] },
  ];
  const axis = gridTimeAxis(page.grid, scenario.timestamps);
  const hint = `From the readings before ${moment(page.grid, scenario.origin)}.`;
  return card(label, hint, chart({ label, axis, series, unit: scenario.unit }));
}

function byNode(page, scenario, forecast, capacities) {
  const rows = Object.entries({ ...scenario.groups, ...scenario.nodes }).map(([name, supposed]) => {
    const capacity = capacities.get(name);
    const loading = capacity && (100 * Math.max(...supposed.value.map(Math.abs))) / capacity;
    return { name, peak: peakOf(supposed), usual: peakOf(seriesIn(page, forecast, name)), loading };
  });
  const scale = spoken(scenario.unit, largest(rows.map((row) => row.peak)));
  const { unit } = scale;
  const isRated = rows.some((row) => row.loading);
  const nameCell = (row) => [nodeLink(page, row.name), row.loading > 100 && badge("danger", "Over capacity")];
  const columns = [
    { title: "Node", value: (row) => row.name, cell: nameCell },
    amounts(`Forecast peak (${unit})`, (row) => row.usual, scale, { minor: true }),
    amounts(`Scenario peak (${unit})`, (row) => row.peak, scale),
    figures(`Change (${unit})`, (row) => (row.peak - row.usual) / scale.per, signed),
    isRated &&
      figures(
        "Loading",
        (row) => row.loading,
        (loading) => percent(loading, 0),
      ),
  ];
  const sort = isRated ? "Loading" : `Scenario peak (${unit})`;
  return card("By node", null, table(page, "scenario", rows, columns, { search: (row) => row.name, sort }));
}

/** `body` is the request for the scenario. */
export async function scenarioResult(page, body) {
  const { drivers, total, ...period } = body;
  const [scenario, forecast, { nodes }, { groups }] = await Promise.all([
    page.send("POST", "/scenarios", body),
    page.get("/forecast", period),
    page.get("/nodes"),
    groupsOf(page),
  ]);
  if (scenario.origin !== forecast.origin || scenario.model.id !== forecast.model.id) {
    throw new ApiError(409, "The forecast has just changed", "Run the scenario again.");
  }
  const capacities = new Map([...nodes, ...groups].map(({ name, capacity }) => [name, capacity]));
  const ofPrice = ([name, supposed]) =>
    curves(page, name, scenario, supposed, seriesIn(page, forecast, name));
  const files = downloadMenu(forecastFiles(page, "/scenarios", {}, { subject: "scenario", body }));
  return [
    h("div.heading", h("h2", "Result"), h("div.row", files)),
    warnings(scenario.warnings.filter((text) => !forecast.warnings.includes(text))),
    page.isLoad
      ? [keyFigures(scenario, forecast), curves(page, "Total load", scenario, scenario.total, forecast.total)]
      : h("div.pair", Object.entries(scenario.nodes).map(ofPrice)),
    byNode(page, scenario, forecast, capacities),
  ];
}
