// The record of events and overrides, to add to, change and delete.

import { h } from "../lib/dom.js";
import { dateTime, instant, moment } from "../lib/time.js";
import { confirmDeed } from "../ui/dialog.js";
import { action, rowActions } from "../ui/forms.js";
import { badge, card, empty, facts, heading } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { openEventForm } from "./event-form.js";
import { eventText } from "./event-kinds.js";
import { periodLink } from "./period-link.js";

const TONES = { Planned: "info", "In force": "warning", Over: "good" };

function standing({ start, end }) {
  if (instant(start) > Date.now()) return "Planned";
  return end && instant(end) <= Date.now() ? "Over" : "In force";
}

const subjectOf = (event) => event.node ?? "The whole grid";
const endOf = ({ grid }, { end }) => (end ? moment(grid, end) : "For good");

function deleteEvent(page, event) {
  async function submit() {
    await page.send("DELETE", `/events/${event.id}`);
    return "The event is deleted.";
  }
  confirmDeed(
    page,
    { title: "Delete this event?", label: "Delete", submit, isDestructive: true },
    facts([
      ["Node", subjectOf(event)],
      ["What", eventText(event, page.grid.unit)],
      ["From", moment(page.grid, event.start)],
      ["Until", endOf(page, event)],
    ]),
    h("p.muted", "Deleting says that it never happened. If it is merely over, change it and give it an end."),
  );
}

function eventsCard(page, events) {
  const { grid } = page;
  const text = (event) => eventText(event, grid.unit);
  const change = (event) => openEventForm({ grid, event, onSaved: page.changed });
  const deeds = (event) =>
    rowActions(`the event on ${subjectOf(event)} from ${moment(grid, event.start)}`, {
      Change: () => change(event),
      Delete: () => deleteEvent(page, event),
    });
  const columns = [
    {
      title: "Node",
      value: subjectOf,
      cell: (row) => (row.node ? periodLink(page, row.node, row) : subjectOf(row)),
    },
    { title: "What", value: text },
    {
      title: "From",
      value: (row) => row.start,
      rank: (row) => instant(row.start),
      cell: (row) => moment(grid, row.start),
    },
    {
      title: "Until",
      value: (row) => row.end,
      rank: (row) => (row.end ? instant(row.end) : Number.MAX_VALUE),
      cell: (row) => endOf(page, row),
      minor: true,
    },
    {
      title: "Standing",
      value: standing,
      cell: (row) => badge(TONES[standing(row)], standing(row)),
      minor: true,
    },
    { title: "Note", value: (row) => row.note, minor: true },
    {
      title: "Last changed",
      value: (row) => `${dateTime(row.changed_at)} by ${row.changed_by}`,
      rank: (row) => instant(row.changed_at),
      minor: true,
    },
    page.may("operate") && { title: "Action", cell: deeds },
  ];
  const search = (row) => [subjectOf(row), text(row), standing(row), row.note].join(" ");
  const hint = "Each takes effect at once, with no training.";
  return card("On record", hint, table(page, "events", events, columns, { search, sort: "From" }));
}

export function events(page) {
  const record = () => openEventForm({ grid: page.grid, onSaved: page.changed });
  const none = "Record an outage, a load transfer or an override, and forecasts follow it at once.";
  return [
    heading(
      "Events",
      page.grid.name,
      page.may("operate") && action("Record an event", record, { class: "primary" }),
    ),
    page.live(
      () => [page.get("/events")],
      (listed) =>
        listed.events.length ? eventsCard(page, listed.events) : empty("No event is on record", none),
    ),
  ];
}
