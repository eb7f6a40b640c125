// The columns of errors that backtests and live accuracy share.

import { percent, signed, spoken, typical } from "../lib/numbers.js";
import { amounts, figures } from "../ui/table.js";

export const error = (value) => percent(value, 2);

/** `scoresOf` finds a row's scores, if it has any. */
export function scoreColumns(unit, rows, scoresOf) {
  const scale = spoken(unit, typical(rows.map((row) => scoresOf(row)?.rmse)));
  const size = (title, name, hint, format) =>
    amounts(`${title} (${scale.unit})`, (row) => scoresOf(row)?.[name], scale, { hint, minor: true, format });
  const column = (title, name, format, hint, minor) =>
    figures(title, (row) => scoresOf(row)?.[name], format, { hint, minor });
  return [
    column("WAPE", "wape", error, "Absolute errors over absolute readings"),
    column("MAPE", "mape", error, "Mean absolute percentage error"),
    column("Largest", "max_ape", percent, "Largest percentage error", true),
    column("Peak error", "peak_error", error, "Error of each forecast's peak", true),
    size("RMSE", "rmse", "Root mean squared error"),
    size("Bias", "bias", "Forecast less reading", signed),
    column("Pinball", "pinball", error, "Mean pinball loss of P10, P50 and P90", true),
    column("In band", "coverage", (value) => percent(value, 0), "Readings within P10 to P90. The aim is 80%"),
  ];
}
