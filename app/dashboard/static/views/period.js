// The stretch of time that the forecast views cover.

import { DAY, isCoarse, lengthOf } from "../lib/time.js";
import { select } from "../ui/forms.js";

const WITHIN_DAYS = [
  { name: "24h", label: "Next 24 hours", query: {} },
  { name: "today", label: "Today", query: { day: "today" } },
  { name: "tomorrow", label: "Tomorrow", query: { day: "tomorrow" } },
  { name: "48h", label: "Next 48 hours", query: { horizon: "P2D" } },
  { name: "7d", label: "Next 7 days", query: { horizon: "P7D" } },
];

function periodsOf(grid) {
  if (!isCoarse(grid)) return WITHIN_DAYS;
  const days = lengthOf(grid.resolution) / DAY;
  const noun = days === 1 ? "day" : "week";
  return [1, 4, 8].map((count) => ({
    name: String(count),
    label: count === 1 ? `Next ${noun}` : `Next ${count} ${noun}s`,
    query: { horizon: `P${count * days}D` },
  }));
}

export function periodOf(page) {
  const periods = periodsOf(page.grid);
  return periods.find(({ name }) => name === page.params.period) ?? periods[0];
}

export function periodChooser(page) {
  const choices = periodsOf(page.grid).map(({ name, label }) => [name, label]);
  const onchange = ({ target }) => page.choose({ period: target.value, from: null, to: null }); // the chart follows
  return select("period", choices, { "aria-label": "Period", value: periodOf(page).name, onchange });
}
