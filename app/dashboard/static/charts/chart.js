// A chart: axes with units, a legend, series and a readout. It is drawn anew at each width.

import { h, show, svg } from "../lib/dom.js";
import { counted, largest, spoken } from "../lib/numbers.js";
import { roundTicks } from "./axes.js";
import { steer } from "./gestures.js";
import { mark } from "./marks.js";
import { readout, swatch } from "./readout.js";
import { lanesHeight, laneMarks } from "./spans.js";

const CHARACTER_WIDTH = 7;
const BOLD_CHARACTER_WIDTH = 8.5;
const TICK_WIDTH = 72;
const SPIKE_TIMES = 5;
const FEW_SOUND = 0.1; // so few forecasts beside the readings say little of their range
const LEAST_LABEL = 5; // characters, so that charts above each other share their left edge

export const tone = (index) => `tone-${index % 12}`;

const figuresOf = (series) => (series.low ? [...series.low, ...series.high] : series.values);
const extent = (values) =>
  values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

const usualHigh = (values) => Float64Array.from(values, Math.abs).sort()[Math.floor(0.75 * values.length)];

/** The range to show. Corrupt readings in a `raw` series, however many, must not flatten all the rest. */
function rangeOf({ series, fromZero }) {
  const known = (chosen) => chosen.flatMap(figuresOf).filter((value) => value != null);
  const [sound, raw] = [false, true].map((isRaw) =>
    known(series.filter((one) => Boolean(one.raw) === isRaw)),
  );
  const usual = sound.length < FEW_SOUND * raw.length ? usualHigh(raw) : 0;
  const reach = SPIKE_TIMES * Math.max(largest(sound), usual) || Infinity;
  const kept = raw.filter((value) => Math.abs(value) <= reach);
  return { range: extent([...sound, ...kept, ...(fromZero ? [0] : [])]), offScale: raw.length - kept.length };
}

function frameOf({ axis, series, height, shaded, spans, controls }, levels, width) {
  const left = 14 + CHARACTER_WIDTH * Math.max(LEAST_LABEL, ...levels.map(({ label }) => label.length));
  const [top, right, floor] = [26, width - 10, height - (axis.title ? 44 : 24)];
  const bottom = floor - lanesHeight(spans);
  const hasBars = series.some((one) => one.kind === "bars");
  const pad = hasBars || axis.positions.length === 1 ? axis.step / 2 : axis.step / 4;
  const [start, end] = [
    axis.positions[0] - pad,
    axis.positions.at(-1) + (shaded || controls ? axis.step : pad),
  ];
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
    floor,
    stepWidth,
    isDense: stepWidth < 0.5,
    at,
    positionAt: (x) => start + ((end - start) * (x - left)) / (right - left),
    y,
    isOffScale: (value) => value != null && (value < low || value > high),
    x: (i) => at(axis.positions[i]),
  };
}

const text = (x, y, anchor, content, kind = "") =>
  svg(`text${kind}`, { x, y, "text-anchor": anchor }, content);

function backdrop(frame, levels, { axis, scale, height }) {
  const { left, right, top, floor, width } = frame;
  let taken = -Infinity;
  const ticks = axis.ticks(Math.max(2, (right - left) / TICK_WIDTH)).map(({ at, label, major }) => {
    const [x, half] = [frame.at(at), (CHARACTER_WIDTH * label.length) / 2];
    const middle = Math.max(half + 4, Math.min(x, width - half));
    if (x < left || x > right || middle - half < taken) return null;
    taken = middle + half;
    const rule = svg("line.rule", { x1: x, x2: x, y1: major ? top : floor, y2: floor + 5 });
    return [rule, text(middle, floor + 19, "middle", label, major ? ".major" : "")];
  });
  const rules = levels.map(({ at, label }) => [
    svg(at ? "line.rule" : "line.rule.zero", { x1: left, x2: right, y1: frame.y(at), y2: frame.y(at) }),
    text(left - 8, frame.y(at) + 4, "end", label),
  ]);
  const titles = [
    text(0, 11, "start", scale.unit, ".major"),
    text((left + right) / 2, height - 4, "middle", axis.title),
  ];
  return [rules, ticks, titles];
}

function shade(frame, { from, until, label }) {
  const [x, end] = [frame.x(from), frame.x(until) + frame.stepWidth];
  return [
    svg("rect.shade", { x, y: frame.top, width: end - x, height: frame.bottom - frame.top }),
    text(Math.min(x, frame.right - CHARACTER_WIDTH * label.length), frame.top - 8, "start", label),
  ];
}

function pin(frame, { index, value }, scale) {
  const label = scale.amount(value);
  const [x, y] = [frame.x(index), frame.y(value)];
  const half = (BOLD_CHARACTER_WIDTH * label.length) / 2;
  const middle = Math.max(frame.left + half, Math.min(x, frame.right - half));
  return [svg("circle.dot.forecast", { cx: x, cy: y, r: 5 }), text(middle, y - 11, "middle", label, ".pin")];
}

/**
 * Each of `series` has a `name`, a `tone`, and `values` along `axis`; a band has `low` and `high` instead.
 * One with `notes` is read out under those instead of its name, and only where it has one.
 * `shaded` tints the time between two points, and `pinned` labels one point. `spans` lie along the time axis,
 * `alongside` are series of another chart to read out with these, and `controls` are those of gestures.js.
 * A `legend` replaces the usual one.
 */
export function chart(given) {
  const spec = { height: 260, spans: [], alongside: [], ...given, series: given.series.filter(Boolean) };
  const { label, series, height, shaded, pinned, spans, controls } = spec;
  const { range, offScale } = rangeOf(spec);
  const isEmpty = range[0] > range[1];
  if (isEmpty && !controls) return h("p.muted", "There is nothing to draw.");
  const [low, high] = isEmpty ? [0, 1] : range; // the axis stays, to move on from
  const scale = (spec.scale = spoken(spec.unit, largest([low, high])));
  const levels = roundTicks(low / scale.per, high / scale.per, height / 52).map((level) => ({
    at: level.at * scale.per,
    label: isEmpty ? "" : level.label,
  }));
  const canvas = svg("svg", { height, "aria-hidden": "true" });
  const marks = svg("g");
  const plot = h("div.plot", {
    tabindex: 0,
    role: "application",
    "aria-label": `${label}. Use the arrow keys.`,
  });
  const reader = readout(plot, spec);
  plot.append(canvas, reader.box);
  const gestures = controls && steer(plot, spec, reader);
  const layers = [gestures, reader].filter(Boolean);

  const observer = new ResizeObserver(() => {
    if (!plot.isConnected) return observer.disconnect();
    if (!plot.clientWidth) return;
    const frame = frameOf(spec, levels, plot.clientWidth);
    show(marks, series.map((one) => mark(frame, one)).reverse()); // the first named lies on top
    marks.classList.toggle("dense", frame.isDense);
    const behind = [shaded && shade(frame, shaded), backdrop(frame, levels, spec), laneMarks(frame, spans)];
    const notes = [pinned && pin(frame, pinned, scale), layers.map((layer) => layer.attach(frame))];
    show(canvas, behind, marks, notes);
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
  const legend = h("ul.legend", spec.legend ?? series.map(key));
  const clipped =
    offScale > 0 && h("p.muted", `${counted(offScale, "reading")} off the scale, marked in red at its edge.`);
  const blank = isEmpty && h("p.muted", "There are no readings or forecasts in this time.");
  return h("figure.chart", legend, h("div.holder", plot, gestures?.menu), clipped, blank);
}
