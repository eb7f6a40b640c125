// The figures under the pointer, or under the arrow keys.

import { h, show, svg } from "../lib/dom.js";
import { amount, number } from "../lib/numbers.js";

export const swatch = (series) =>
  h(`span.swatch.${series.tone}.${series.dashed ? "dashed" : (series.kind ?? "line")}`);

function figure(series, i, unit) {
  if (series.notes && !series.notes[i]) return null;
  if (series.kind !== "band") return series.values[i] == null ? null : amount(series.values[i], unit);
  return series.low[i] == null ? null : `${number(series.low[i])} to ${amount(series.high[i], unit)}`;
}

/** Listens on `plot`. `attach(frame)` gives the cursor to put in each new drawing. */
export function readout(plot, { axis, series, unit, startAt = 0 }) {
  const box = h("div.readout", { "aria-live": "polite" });
  const cursor = svg("g");
  const last = axis.positions.length - 1;
  let frame = null;
  let index = startAt;

  function moveTo(wanted) {
    if (!frame) return;
    index = Math.max(0, Math.min(wanted, last));
    const x = frame.x(index);
    const known = series.filter((one) => figure(one, index, unit));
    const row = (one) =>
      h("div", swatch(one), h("span.name", one.notes?.[index] ?? one.name), h("b", figure(one, index, unit)));
    const dot = (one) => svg(`circle.dot.${one.tone}`, { cx: x, cy: frame.y(one.values[index]), r: 4 });
    const rule = svg("line.cursor", { x1: x, x2: x, y1: frame.top, y2: frame.bottom });
    show(cursor, rule, known.filter((one) => !one.kind).map(dot));
    show(box, h("strong", axis.describe(index)), known.map(row));
    const beside = x > frame.width / 2 ? x - box.offsetWidth - 12 : x + 12;
    box.style.left = `${Math.max(0, Math.min(beside, frame.width - box.offsetWidth))}px`;
  }

  function hide() {
    show(cursor);
    show(box);
  }

  function follow(event) {
    if (!frame) return;
    const x = event.clientX - plot.getBoundingClientRect().left;
    const distance = (i) => Math.abs(frame.x(i) - x);
    moveTo(axis.positions.reduce((best, _, i) => (distance(i) < distance(best) ? i : best), 0));
  }

  plot.addEventListener("pointermove", follow);
  plot.addEventListener("pointerdown", follow);
  plot.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hide());
  plot.addEventListener("focus", () => moveTo(index));
  plot.addEventListener("blur", hide);
  plot.addEventListener("keydown", (event) => {
    if (event.key === "Escape") hide();
    const by = { ArrowLeft: -1, ArrowRight: 1, PageUp: -12, PageDown: 12, Home: -last, End: last }[event.key];
    if (by === undefined || event.altKey) return;
    event.preventDefault();
    moveTo(index + by);
  });

  function attach(newFrame) {
    frame = newFrame;
    if (box.firstChild || document.activeElement === plot) moveTo(index);
    return cursor;
  }

  return { box, attach };
}
