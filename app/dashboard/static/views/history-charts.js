// The charts of one series over time, and what is marked on their time axis.

import { datedAxis, nearest } from "../charts/axes.js";
import { chart } from "../charts/chart.js";
import { swatch } from "../charts/readout.js";
import { h } from "../lib/dom.js";
import { counted, highestAt, number, whole } from "../lib/numbers.js";
import { instant, moment } from "../lib/time.js";
import { openEventForm } from "./event-form.js";
import { eventText } from "./event-kinds.js";
import { markedFinding } from "./findings.js";
import { periodOf } from "./period.js";
import { groupsAbove, isTotal, seriesIn } from "./series.js";

const MOST_LISTED = 6;

const isKnown = (value) => value != null;
const ifAny = (series) => (series.values ?? series.low).some(isKnown) && series;

/** A sum that lacks some nodes is too low, so it gets a line of its own, which joins the whole ones. */
function actuals({ page, timeline: { actual, missing } }) {
  const lacks = (i) => missing[i] > 0;
  const line = (isOnIt) => ({
    raw: page.isLoad,
    values: actual.map((value, i) => (isOnIt(i) ? value : null)),
  });
  const notes = missing.map((count) => (count ? `Without ${counted(count, "node")}` : null));
  return [
    { name: "Actual", tone: "actual", ...line((i) => !lacks(i)) },
    {
      name: "Actual, some nodes missing",
      tone: "partial",
      notes,
      ...line((i) => [i - 1, i, i + 1].some(lacks)),
    },
  ];
}

/** The present forecast, from its origin on. */
function ahead({ page, name, forecast, before }, axis) {
  const replies = [before, forecast].filter(Boolean);
  const stamps = replies.flatMap((reply) => reply.timestamps);
  const valuesIn = (reply, partOf) => partOf(seriesIn(page, reply, name)) ?? reply.timestamps.map(() => null);
  return (partOf) =>
    axis.align(
      stamps,
      replies.flatMap((reply) => valuesIn(reply, partOf)),
    );
}

function seriesOf(shown, axis) {
  const { timeline, capacity } = shown;
  const curve = ahead(shown, axis);
  const values = curve((own) => own.value);
  const [low, high] = ["0.1", "0.9"].map((level) => curve((own) => own.quantiles[level]));
  const [issuedLow, issuedHigh] = ["0.1", "0.9"].map((level) =>
    timeline.issued_quantiles[level].map((value, i) => (isKnown(values[i]) ? null : value)),
  );
  const known = [
    { name: "Forecast", tone: "forecast", values },
    ...actuals(shown),
    { name: "Last issued", tone: "issued", dashed: true, values: timeline.issued },
    { name: "Without events", tone: "event", dashed: true, values: curve((own) => own.before_events) },
    { name: "Capacity", tone: "limit", dashed: true, values: values.map(() => capacity) },
    { name: "P10 to P90", tone: "forecast", kind: "band", low, high },
    { name: "P10 to P90, as issued", tone: "issued", kind: "band", low: issuedLow, high: issuedHigh },
  ];
  return known.map(ifAny);
}

/** The forecast's period and its peak, as far as they are in the chart. */
function periodMarks({ page, name, forecast }, { positions }) {
  const places = forecast?.timestamps.map(instant) ?? [];
  const isShown = (at) => at >= positions[0] && at <= positions.at(-1);
  if (!places.some(isShown)) return {};
  const { value } = seriesIn(page, forecast, name);
  const peak = highestAt(value);
  const [from, until, index] = [places[0], places.at(-1), places[peak]].map((at) => nearest(positions, at));
  return {
    shaded: { from, until, label: periodOf(page).label },
    pinned: isShown(places[peak]) && { index, value: value[peak] },
  };
}

/** Those on the series itself, on what it is part of, and on its members. */
function eventsOf({ page, name, events, groups }) {
  if (isTotal(page, name)) return events;
  const holders = [name, ...groupsAbove(groups, name)];
  const touches = (other) =>
    holders.includes(other) || isTotal(page, other) || groupsAbove(groups, other).includes(name);
  return events.filter((event) => event.node == null || touches(event.node) || touches(event.to));
}

function eventLabel({ page, name }, event) {
  const where = event.node == null || event.node === name ? "" : `${event.node}: `;
  return where + eventText(event, page.grid.unit) + (event.note ? ` (${event.note})` : "");
}

function eventList(shown, events, openForm) {
  const { page } = shown;
  function item(event) {
    const until = event.end ? `to ${moment(page.grid, event.end)}` : "for good";
    const text = `${eventLabel(shown, event)}, from ${moment(page.grid, event.start)} ${until}`;
    const attributes = { onclick: () => openForm({ event }), "aria-label": `Change ${text}` };
    return h(
      "li",
      h("span.swatch.bars.event"),
      h("span", text),
      page.may("operate") && h("button", attributes, "Change"),
    );
  }
  const more =
    events.length > MOST_LISTED &&
    h("li.muted", `Zoom in for ${whole(events.length - MOST_LISTED)} earlier ones.`);
  return (
    events.length > 0 &&
    h("ul.event-list", { "aria-label": "Events in the chart" }, events.slice(-MOST_LISTED).map(item), more)
  );
}

/** The chart may be in MW while the form takes kW. These figures show the form's scale. */
function forScale({ page, name, forecast, before }, start, end) {
  const isSelected = (stamp) => instant(stamp) >= instant(start) && instant(stamp) < instant(end);
  const values = [before, forecast]
    .filter(Boolean)
    .flatMap((reply) => seriesIn(page, reply, name).value.filter((_, i) => isSelected(reply.timestamps[i])));
  if (!values.length) return null;
  const ends = new Set([Math.min(...values), Math.max(...values)].map(number));
  return `The forecast of ${name} in the time that you selected is ${[...ends].join(" to ")} ${page.grid.unit}.`;
}

function driverSeries({ name, values }, axis) {
  const [stamps, figures] = ["timestamp", "value"].map((part) => values.map((row) => row[part]));
  return ifAny({ name, tone: "driver", unit: "", values: axis.align(stamps, figures) });
}

function driverChart({ name, chooser, credit }, series, { axis, ...common }) {
  if (!series) return h("div.row", chooser, h("p.muted", `${name} has no values in this time.`));
  const legend = h("li", swatch(series), chooser || h("span.name", name), h("small.muted", credit));
  return chart({
    ...common,
    axis: { ...axis, title: null },
    label: name,
    series: [series],
    unit: "",
    height: 150,
    legend,
  });
}

export function historyCharts(shown) {
  const { page, name, label, range, timeline, driver } = shown;
  const axis = datedAxis(page.grid, timeline.timestamps);
  const openForm = (given) => openEventForm({ grid: page.grid, node: name, onSaved: page.changed, ...given });
  const entries = [
    ["Record an event", (start, end) => openForm({ start, end, remark: forScale(shown, start, end) })],
    [
      "Override",
      (start, end) => openForm({ start, end, kind: "override", remark: forScale(shown, start, end) }),
    ],
  ];

  const events = eventsOf(shown);
  const finding = markedFinding(page);
  const spanOf = (event) => ({
    start: instant(event.start),
    end: event.end ? instant(event.end) : Infinity,
    label: eventLabel(shown, event),
    tone: "event",
  });
  const isShown = ({ start, end }) => start < axis.positions.at(-1) + axis.step && end > axis.positions[0];
  const spans = [...(finding ? [finding] : []), ...events.map(spanOf)].filter(isShown);

  const marks = periodMarks(shown, axis);
  const startAt = finding ? nearest(axis.positions, finding.start) : marks.pinned?.index;
  const common = { axis, ...range.drawnOn(axis, page.may("operate") ? entries : [], startAt) };
  const weather = driver && driverSeries(driver, axis);
  const load = { label, series: seriesOf(shown, axis), unit: timeline.unit, height: 340, spans, ...marks };
  return [
    chart({ ...common, ...load, alongside: weather ? [weather] : [] }),
    driver && driverChart(driver, weather, common),
    eventList(shown, events, openForm),
  ];
}
