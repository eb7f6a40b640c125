// Nodes whose upper quantile would pass their capacity.

import { h } from "../lib/dom.js";
import { amount, counted, highestAt } from "../lib/numbers.js";
import { interval } from "../lib/time.js";
import { bullets, nodeLink, notice } from "../ui/parts.js";
import { periodOf } from "./period.js";
import { forecastIfAny, seriesIn } from "./series.js";

const MOST_NAMED = 5;

/** Where P90 first passes the capacity, and its highest; or null. */
export function overCapacity(series, capacity) {
  const upper = series?.quantiles["0.9"] ?? [];
  const first = capacity ? upper.findIndex((value) => value > capacity) : -1;
  return first < 0 ? null : { first, highest: upper[highestAt(upper)], capacity };
}

export const excess = (forecast, { first, highest, capacity }) =>
  `P90 passes the capacity of ${amount(capacity, forecast.unit)} from ${interval(forecast, first)}, ` +
  `and reaches ${amount(highest, forecast.unit)}.`;

function alerts(page, nodes, forecast) {
  const found = nodes
    .map(({ name, capacity }) => ({ name, ...overCapacity(seriesIn(page, forecast, name), capacity) }))
    .filter((over) => over.capacity)
    .sort((a, b) => b.highest / b.capacity - a.highest / a.capacity);
  if (!found.length) return null;
  const lines = found
    .slice(0, MOST_NAMED)
    .map((over) => [nodeLink(page, over.name), `: ${excess(forecast, over)}`]);
  const more =
    found.length > MOST_NAMED && h("a", { href: page.link("nodes", { sort: "capacity" }) }, "See them all");
  return notice("danger", `${counted(found.length, "node")} may exceed capacity`, bullets(lines), more);
}

/** Every node's forecast is a large reply, so it is asked for only where a capacity is set. */
export function capacityAlerts(page) {
  async function load() {
    const listed = await page.get("/nodes");
    const isWatched = listed.nodes.some((node) => node.capacity);
    const total = isWatched && (await forecastIfAny(page, "total"));
    return [listed, total && page.get("/forecast", periodOf(page).query)];
  }
  return page.live(load, ({ nodes }, forecast) => forecast && alerts(page, nodes, forecast), {
    quiet: true,
  });
}
