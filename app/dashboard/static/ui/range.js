// The stretch of time that a chart shows, and the bar of buttons that moves it. It is kept in the address.

import { nearest } from "../charts/axes.js";
import { h } from "../lib/dom.js";
import { DAY, dayStart, instant, lengthOf } from "../lib/time.js";

const LENGTHS = { Day: DAY, Week: 7 * DAY, Month: 31 * DAY, Year: 365 * DAY };
const LEAST_STEPS = 6;
const MOST_STEPS = 399_000; // the service gives 400,000 at a time
const SETTLE_MS = 120; // a wheel sends many events, and only where it stops is loaded

export const asStamp = (at) => new Date(at).toISOString().replace(/\.\d+Z$/, "Z");

/**
 * `whole()` gives the instants between which there is anything to see, and `reach()` those between which the
 * chart may move. `changed` draws it again.
 */
export function timeRange(page, { whole, reach = whole, changed }) {
  const step = lengthOf(page.grid.resolution);
  let chosen = null; // null for the view's usual range
  let shown = null;
  let firstDay = "";
  let cursor = null;
  let timer = null;

  function within(start, end) {
    const [first, last] = reach();
    const steps = Math.min(Math.max((end - start) / step, LEAST_STEPS), MOST_STEPS);
    const length = Math.min(steps * step, last - first);
    const from = Math.max(first, Math.min((start + end - length) / 2, last - length));
    return [from, from + length];
  }

  function move(range, around = null) {
    [chosen, cursor] = [range && within(...range), around];
    page.note({ from: chosen && asStamp(chosen[0]), to: chosen && asStamp(chosen[1]) });
    clearTimeout(timer);
    timer = setTimeout(changed, SETTLE_MS);
  }

  const current = () => chosen ?? shown ?? whole();

  function zoom(factor, around) {
    const middle = around ?? (current()[0] + current()[1]) / 2;
    const scaled = (at) => middle + factor * (at - middle);
    move(current().map(scaled), around);
  }

  function pan(part) {
    const [start, end] = current();
    const by = part * (end - start);
    move([start + by, end + by]);
  }

  /** It ends with the last of what there is, rather than run on into nothing. */
  function showFrom(start, length) {
    const [, last] = whole();
    const end = start < last ? Math.min(start + length, last) : start + length;
    move([end - length, end]);
  }

  function goTo({ target }) {
    if (!target.value || !target.validity.valid) return; // a year that is half typed
    const start = dayStart(target.value, page.grid.timezone);
    const [from, until] = current();
    const length = Math.min(until - from, Math.max(LENGTHS.Month, LEAST_STEPS * step));
    move([start, Math.min(start + length, Math.max(reach()[1], start + step))], start);
  }

  /** From the first day shown, where the user has chosen one. Otherwise the latest days. */
  function showLength(length) {
    const isPlaced = chosen && chosen[0] > whole()[0];
    showFrom(isPlaced ? chosen[0] : current()[1] - length, length);
  }

  const button = (text, onclick, label) => h("button", { onclick, "aria-label": label, title: label }, text);
  const day = h("input", {
    type: "date",
    min: "1900-01-01",
    "aria-label": "First day shown",
    onchange: goTo,
    onblur: () => (day.value = firstDay), // a day beyond what there is shows the nearest instead
  });
  const lengths = Object.entries(LENGTHS).filter(([, length]) => length >= LEAST_STEPS * step);
  const bar = h(
    "div.row.range-bar",
    h(
      "div.row",
      button("‹", () => pan(-0.5), "Earlier"),
      day,
      button("›", () => pan(0.5), "Later"),
    ),
    h(
      "div.row",
      button("−", () => zoom(2), "Zoom out"),
      button("+", () => zoom(0.5), "Zoom in"),
    ),
    h(
      "div.row",
      lengths.map(([name, length]) => button(name, () => showLength(length))),
      button("All", () => move(whole())),
      button("Reset", () => move(null)),
    ),
  );

  /** Tells the bar what has been drawn. Gives the chart's `controls`, and where its cursor starts. */
  function drawnOn({ stamps, positions }, choices = [], startAt = 0) {
    shown = [positions[0], positions.at(-1) + step];
    firstDay = stamps[0].slice(0, 10);
    if (document.activeElement !== day) day.value = firstDay;
    const zoomTo = ["Zoom to this", (start, end) => move([instant(start), instant(end)])];
    return {
      controls: { zoom, pan, choices: [zoomTo, ...choices] },
      startAt: cursor == null ? startAt : nearest(positions, cursor),
    };
  }

  const [from, to] = [page.params.from, page.params.to].map(Date.parse);
  if (from < to) chosen = within(from, to);
  return { bar, drawnOn, chosen: () => chosen };
}
