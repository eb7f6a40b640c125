// What each method forecast in a backtest, against what happened.

import { datedAxis, nearest } from "../charts/axes.js";
import { chart, tone } from "../charts/chart.js";
import { entry } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { instant, lengthOf } from "../lib/time.js";
import { select } from "../ui/forms.js";
import { timeRange } from "../ui/range.js";

const LABEL = "Forecast against actual";

/** Backtests that release 0.1.0 ran have no curves. */
export function curvesCard(page, { timestamps }, outcomes) {
  const names = Object.keys(outcomes[0].curves ?? {});
  if (!names.length) return null;
  const positions = timestamps.map(instant);
  const whole = () => [positions[0], positions.at(-1) + lengthOf(page.grid.resolution)];
  const range = timeRange(page, { whole, changed: draw });
  const body = h("div.stack");

  function onchange() {
    page.note({ series: picker.value });
    draw();
  }
  const value = [page.params.series, "total", names[0]].find((name) => names.includes(name));
  const picker = select("series", names, { "aria-label": "Series", value, onchange });

  function draw() {
    const [first, last] = (range.chosen() ?? whole()).map((at) => nearest(positions, at));
    const shown = (values) => values.slice(first, last + 1);
    const curveOf = (outcome) => entry(outcome.curves, picker.value);
    const forecasts = outcomes.map((outcome, i) => ({
      name: outcome.label,
      tone: tone(i),
      dashed: outcome.baseline,
      values: shown(curveOf(outcome).value),
    }));
    const actual = {
      name: "Actual",
      tone: "actual",
      values: shown(curveOf(outcomes[0]).actual),
      raw: page.isLoad,
    };
    const axis = datedAxis(page.grid, shown(timestamps));
    const series = [actual, ...forecasts];
    redraw(
      body,
      chart({ label: LABEL, axis, series, unit: page.grid.unit, height: 320, ...range.drawnOn(axis) }),
    );
  }

  draw();
  const top = h("div.row.toolbar", h("div.row", h("h2", LABEL), picker), range.bar);
  return h("section.card", { "aria-label": LABEL }, top, body);
}
