// How each kind of series is drawn. A `frame` maps points to pixels: x(index), y(value).

import { svg } from "../lib/dom.js";
import { highestAt, lowestAt } from "../lib/numbers.js";

/** Runs of neighbouring points that have values. No line is drawn across a gap. */
function runs({ positions, step }, values) {
  const found = [];
  values.forEach((value, i) => {
    if (value == null) return;
    const follows = values[i - 1] != null && positions[i] - positions[i - 1] < 1.5 * step;
    if (follows) found.at(-1).push(i);
    else found.push([i]);
  });
  return found;
}

/** Of the points in each column of pixels, only the lowest and the highest show. Years then draw at once. */
function visible(run, x, values) {
  if (run.length < 2 * (x(run.at(-1)) - x(run[0])) + 3) return run;
  return [...Map.groupBy(run, (i) => Math.round(x(i))).values()].flatMap((column) => {
    const own = column.map((i) => values[i]);
    return [column[lowestAt(own)], column[highestAt(own)]].sort((a, b) => a - b);
  });
}

const point = (x, y) => `${x.toFixed(1)},${y.toFixed(1)}`;

function line({ axis, x, y, isOffScale, isDense }, { values, dashed, raw }) {
  const isOff = (value) => raw && isOffScale(value);
  const pointer = (value, i) =>
    isOff(value) && svg("path.limit.pointer", { d: `M${point(x(i), y(value))}l4,${value > 0 ? 8 : -8}h-8z` });
  const onScale = values.map((value) => (isOff(value) ? null : value));
  const pieces = runs(axis, onScale).map((run) =>
    run.length === 1
      ? svg("circle.dot", { cx: x(run[0]), cy: y(values[run[0]]), r: isDense ? 1.5 : 3 })
      : svg(dashed ? "polyline.line.dashed" : "polyline.line", {
          points: visible(run, x, values)
            .map((i) => point(x(i), y(values[i])))
            .join(" "),
        }),
  );
  return [pieces, values.map(pointer)];
}

function band({ axis, x, y }, { low, high }) {
  return runs(axis, low).map((run) => {
    const columns = (values) =>
      run.length === 1 ? [-6, 6].map((dx) => [run[0], dx]) : visible(run, x, values).map((i) => [i, 0]);
    const edge = (values) => columns(values).map(([i, dx]) => point(x(i) + dx, y(values[i])));
    return svg("polygon.band", { points: [...edge(high), ...edge(low).reverse()].join(" ") });
  });
}

/** `low` and `high` are each bar's ends, so that bars can be stacked. */
function bars({ x, y, stepWidth }, { low, high }) {
  const width = Math.min(0.72 * stepWidth, 40);
  const outline = (i) => `M${point(x(i) - width / 2, y(low[i]))}h${width}V${y(high[i])}h${-width}z`;
  return svg("path.bars", { d: low.map((_, i) => outline(i)).join("") });
}

const MARKS = { line, band, bars };

export const mark = (frame, series) => svg(`g.${series.tone}`, MARKS[series.kind ?? "line"](frame, series));

/** Bars that pile up from zero: gains above it and losses below. */
export function stacked(allSeries) {
  const above = allSeries[0].values.map(() => 0);
  const below = [...above];
  return allSeries.map((series) => {
    const low = series.values.map((value, i) => (value < 0 ? (below[i] += value) : above[i]));
    const high = series.values.map((value, i) => (value < 0 ? low[i] - value : (above[i] += value)));
    return { ...series, kind: "bars", low, high };
  });
}

export function sparkline(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const height = (value) => (high > low ? 21 - (18 * (value - low)) / (high - low) : 12);
  const points = values.map((value, i) => point((96 * i) / (values.length - 1 || 1), height(value)));
  const attributes = { width: 96, height: 24, "aria-hidden": "true" };
  return svg("svg.sparkline.forecast", attributes, svg("polyline.line", { points: points.join(" ") }));
}
