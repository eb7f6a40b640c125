// The columns of errors that backtests and live accuracy share.

import { number, percent, signed } from "../lib/numbers.js";
import { figures } from "../ui/table.js";

export const error = (value) => percent(value, 2);

/** `scoresOf` finds a row's scores, if it has any. */
export function scoreColumns(unit, scoresOf) {
  const column = (title, name, format, hint, minor) =>
    figures(title, (row) => scoresOf(row)?.[name], format, { hint, minor });
  return [
    column("WAPE", "wape", error, "Absolute errors over absolute readings"),
    column("MAPE", "mape", error, "Mean absolute percentage error"),
    column("Largest", "max_ape", percent, "Largest percentage error", true),
    column("Peak error", "peak_error", error, "Error of each forecast's peak", true),
    column(`RMSE (${unit})`, "rmse", number, "Root mean squared error", true),
    column(`Bias (${unit})`, "bias", signed, "Forecast less reading", true),
    column("Pinball", "pinball", error, "Mean pinball loss of P10, P50 and P90", true),
    column("In band", "coverage", (value) => percent(value, 0), "Readings within P10 to P90. The aim is 80%"),
  ];
}
