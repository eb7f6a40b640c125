// The figures under the pointer, or under the arrow keys.

import { h, show, svg } from "../lib/dom.js";
import { amount } from "../lib/numbers.js";
import { nearest } from "./axes.js";

const MOST_SPANS = 4;

export const swatch = (series) =>
  h(`span.swatch.${series.tone}.${series.dashed ? "dashed" : (series.kind ?? "line")}`);

function figure(series, i, scale) {
  if (series.notes && !series.notes[i]) return null;
  if ((series.values ?? series.low)[i] == null) return null;
  if (series.kind === "band") return `${scale.figure(series.low[i])} to ${scale.amount(series.high[i])}`;
  return series.unit == null ? scale.amount(series.values[i]) : amount(series.values[i], series.unit);
}

/** Listens on `plot`. `attach(frame)` gives the cursor to put in each new drawing. */
export function readout(plot, { axis, series, alongside, spans, scale, startAt = 0 }) {
  const box = h("div.readout", { "aria-live": "polite" });
  const cursor = svg("g");
  const last = axis.positions.length - 1;
  let frame = null;
  let index = startAt;

  function moveTo(wanted) {
    if (!frame) return;
    index = Math.max(0, Math.min(wanted, last));
    const x = frame.x(index);
    const [known, others] = [series, alongside].map((all) => all.filter((one) => figure(one, index, scale)));
    const at = axis.positions[index];
    const during = spans.filter(({ start, end }) => start < at + axis.step && end > at).slice(0, MOST_SPANS);
    const spanRow = (span) => h("div", swatch({ tone: span.tone, kind: "bars" }), h("span", span.label));
    const row = (one) =>
      h(
        "div",
        swatch(one),
        h("span.name", one.notes?.[index] ?? one.name),
        h("b", figure(one, index, scale)),
      );
    const dot = (one) => svg(`circle.dot.${one.tone}`, { cx: x, cy: frame.y(one.values[index]), r: 4 });
    const rule = svg("line.cursor", { x1: x, x2: x, y1: frame.top, y2: frame.floor });
    show(cursor, rule, known.filter((one) => !one.kind).map(dot));
    show(box, h("strong", axis.describe(index)), [...known, ...others].map(row), during.map(spanRow));
    const beside = x > frame.width / 2 ? x - box.offsetWidth - 12 : x + 12;
    box.style.left = `${Math.max(0, Math.min(beside, frame.width - box.offsetWidth))}px`;
  }

  function hide() {
    show(cursor);
    show(box);
  }

  const indexUnder = ({ clientX }) =>
    nearest(axis.positions, frame.positionAt(clientX - plot.getBoundingClientRect().left));
  const follow = (event) => frame && moveTo(indexUnder(event));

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

  return { box, attach, indexUnder, index: () => index };
}
