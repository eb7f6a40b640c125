// A chart: axes with units, a legend, series and a readout. It is drawn anew at each width.

import { h, show, svg } from "../lib/dom.js";
import { counted } from "../lib/numbers.js";
import { roundTicks } from "./axes.js";
import { mark } from "./marks.js";
import { readout, swatch } from "./readout.js";

const CHARACTER_WIDTH = 7;
const BOLD_CHARACTER_WIDTH = 8.5;
const TICK_WIDTH = 72;
const SPIKE_TIMES = 5;

export const tone = (index) => `tone-${index % 12}`;

const figuresOf = (series) => (series.low ? [...series.low, ...series.high] : series.values);
const extent = (values) =>
  values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

/** The range to show. Corrupt readings in a `raw` series, however many, must not flatten all the rest. */
function rangeOf({ series, fromZero }) {
  const known = (chosen) => chosen.flatMap(figuresOf).filter((value) => value != null);
  const sound = extent([...known(series.filter((one) => !one.raw)), ...(fromZero ? [0] : [])]);
  const reach = SPIKE_TIMES * Math.max(...sound.map(Math.abs)) || Infinity;
  const raw = known(series.filter((one) => one.raw));
  const kept = raw.filter((value) => Math.abs(value) <= reach);
  return { range: extent([...sound.filter(Number.isFinite), ...kept]), offScale: raw.length - kept.length };
}

function frameOf({ axis, series, height, shaded }, levels, width) {
  const left = 14 + CHARACTER_WIDTH * Math.max(3, ...levels.map(({ label }) => label.length));
  const [top, right, bottom] = [26, width - 10, height - 44];
  const hasBars = series.some((one) => one.kind === "bars");
  const pad = hasBars || axis.positions.length === 1 ? axis.step / 2 : axis.step / 4;
  const [start, end] = [axis.positions[0] - pad, axis.positions.at(-1) + (shaded ? axis.step : pad)];
  const [low, high] = [levels[0].at, levels.at(-1).at];
  const at = (position) => left + ((right - left) * (position - start)) / (end - start);
  const y = (value) => top + (bottom - top) * Math.max(0, Math.min(1, (high - value) / (high - low)));
  const stepWidth = at(start + axis.step) - left;
  return {
    axis,
    width,
    left,
    right,
    top,
    bottom,
    stepWidth,
    at,
    y,
    isOffScale: (value) => value != null && (value < low || value > high),
    x: (i) => at(axis.positions[i]),
  };
}

const text = (x, y, anchor, content, kind = "") =>
  svg(`text${kind}`, { x, y, "text-anchor": anchor }, content);

function backdrop(frame, levels, { axis, unit, height }) {
  const { left, right, top, bottom, width } = frame;
  let taken = -Infinity;
  const ticks = axis.ticks(Math.max(2, (right - left) / TICK_WIDTH)).map(({ at, label, major }) => {
    const [x, half] = [frame.at(at), (CHARACTER_WIDTH * label.length) / 2];
    const middle = Math.max(half + 4, Math.min(x, width - half));
    if (x < left || x > right || middle - half < taken) return null;
    taken = middle + half;
    const rule = svg("line.rule", { x1: x, x2: x, y1: major ? top : bottom, y2: bottom + 5 });
    return [rule, text(middle, bottom + 19, "middle", label, major ? ".major" : "")];
  });
  const rules = levels.map(({ at, label }) => [
    svg(at ? "line.rule" : "line.rule.zero", { x1: left, x2: right, y1: frame.y(at), y2: frame.y(at) }),
    text(left - 8, frame.y(at) + 4, "end", label),
  ]);
  const titles = [
    text(0, 11, "start", unit, ".major"),
    text((left + right) / 2, height - 4, "middle", axis.title),
  ];
  return [rules, ticks, titles];
}

function shade(frame, { from, label }) {
  const x = frame.x(from);
  return [
    svg("rect.shade", { x, y: frame.top, width: frame.right - x, height: frame.bottom - frame.top }),
    text(Math.min(x, frame.right - CHARACTER_WIDTH * label.length), frame.top - 8, "start", label),
  ];
}

function pin(frame, { index, value, label }) {
  const [x, y] = [frame.x(index), frame.y(value)];
  const half = (BOLD_CHARACTER_WIDTH * label.length) / 2;
  const middle = Math.max(frame.left + half, Math.min(x, frame.right - half));
  return [svg("circle.dot.forecast", { cx: x, cy: y, r: 5 }), text(middle, y - 11, "middle", label, ".pin")];
}

/**
 * Each of `series` has a `name`, a `tone`, and `values` along `axis`; a band has `low` and `high` instead.
 * One with `notes` is read out under those instead of its name, and only where it has one.
 * `shaded` tints the time from one point on, and `pinned` labels one point.
 */
export function chart(given) {
  const spec = { height: 260, ...given, series: given.series.filter(Boolean) };
  const { label, series, height, shaded, pinned } = spec;
  const { range, offScale } = rangeOf(spec);
  if (range[0] > range[1]) return h("p.muted", "There is nothing to draw.");
  const levels = roundTicks(...range, height / 52);
  const canvas = svg("svg", { height, "aria-hidden": "true" });
  const marks = svg("g");
  const plot = h("div.plot", {
    tabindex: 0,
    role: "application",
    "aria-label": `${label}. Use the arrow keys.`,
  });
  const { box, attach } = readout(plot, spec);
  plot.append(canvas, box);

  const observer = new ResizeObserver(() => {
    if (!plot.isConnected) return observer.disconnect();
    if (!plot.clientWidth) return;
    const frame = frameOf(spec, levels, plot.clientWidth);
    show(marks, series.map((one) => mark(frame, one)).reverse()); // the first named lies on top
    const notes = [pinned && pin(frame, pinned), attach(frame)];
    show(canvas, shaded && shade(frame, shaded), backdrop(frame, levels, spec), marks, notes);
  });
  observer.observe(plot);

  const singleOut = (index) =>
    [...marks.children]
      .reverse()
      .forEach((one, i) => one.classList.toggle("faint", index != null && i !== index));
  const key = (one, i) =>
    h(
      "li",
      { onpointerenter: () => singleOut(i), onpointerleave: () => singleOut(null) },
      swatch(one),
      h("span.name", one.name),
    );
  const legend = h("ul.legend", series.map(key));
  const clipped =
    offScale > 0 && h("p.muted", `${counted(offScale, "reading")} off the scale, marked in red at its edge.`);
  return h("figure.chart", legend, plot, clipped);
}
