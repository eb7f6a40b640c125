// Nodes whose upper quantile would pass their capacity.

import { amount, highestAt } from "../lib/numbers.js";
import { interval } from "../lib/time.js";

/** Where P90 first passes the capacity, and its highest; or null. */
export function overCapacity(series, capacity) {
  const upper = series?.quantiles["0.9"] ?? [];
  const first = capacity ? upper.findIndex((value) => value > capacity) : -1;
  return first < 0 ? null : { first, highest: upper[highestAt(upper)], capacity };
}

export const excess = (forecast, { first, highest, capacity }) =>
  `P90 passes the capacity of ${amount(capacity, forecast.unit)} from ${interval(forecast, first)}, ` +
  `and reaches ${amount(highest, forecast.unit)}.`;
