// Recording an event or an override, and changing one.

import { ApiError, gridPath, json } from "../lib/api.js";
import { h, show } from "../lib/dom.js";
import { counted } from "../lib/numbers.js";
import { zoneName } from "../lib/time.js";
import { openDialog } from "../ui/dialog.js";
import { field, fields, input, numbersIn, select, suggestions, timeInput } from "../ui/forms.js";
import { confirmed } from "../ui/parts.js";
import { choiceOf, EVENT_KINDS } from "./event-kinds.js";

/** The names that an event can be on. They only help with typing, so a failure leaves the list empty. */
async function namesOf(grid) {
  const path = gridPath(grid.name);
  const isLoad = grid.quantity === "load";
  const [{ nodes }, { groups }] = await Promise.all([
    json(`${path}/nodes`),
    isLoad ? json(`${path}/groups`) : { groups: [] },
  ]);
  return [...new Set([...(isLoad ? ["total"] : []), ...[...groups, ...nodes].map(({ name }) => name)])];
}

const tidy = (value) => +value.toPrecision(12); // 0.07 * 100 is not quite 7

function sizeField({ name, label, per = 1, usual, isList, min, max }, unit, event) {
  const known = [event?.[name] ?? usual ?? []].flat().map((value) => tidy(value * per));
  const attributes = { required: true, value: known.join(" ") };
  if (!isList)
    return field(label(unit), input("size", { ...attributes, type: "number", step: "any", min, max }));
  const hint = "One number, or one for each step, pasted from a spreadsheet.";
  return field(label(unit), h("textarea", { name: "size", rows: 1, ...attributes }), hint);
}

function sizeIn(data, { name, per = 1 }) {
  const values = numbersIn(data.get("size")).map((value) => tidy(value / per));
  return { [name]: values.length === 1 ? values[0] : values };
}

/**
 * `grid` is as the API gives it, and `start` and `end` are stamps on its clock. With `event`, that stored
 * event is changed. `kind` names the entry of EVENT_KINDS to begin with. `onSaved` gets the stored event.
 * A `remark` stands under the figure to type.
 */
export function openEventForm({ grid, node, start, end, kind, event, remark, onSaved }) {
  const suits = (choice) =>
    event ? choice.kind === event.kind : grid.quantity === "load" || !choice.loadOnly;
  const choices = Object.entries(EVENT_KINDS).filter(([, choice]) => suits(choice));
  const picker = select(
    "choice",
    choices.map(([name, { label }]) => [name, label]),
    { value: event ? choiceOf(event) : kind, onchange: adapt },
  );
  const subject = input("node", { value: event ? event.node : node });
  const receiver = input("to", { required: true, value: event?.to });
  const [from, until] = [
    timeInput("start", event?.start ?? start),
    timeInput("end", event ? event.end : end),
  ];
  const what = field("What happens", picker, " ");
  const where = field("Node", subject, " ");
  const ending = field("Until", until.control, " ");
  const details = fields();
  const lists = h("div", { hidden: true });
  from.control.required = true;

  function adapt() {
    const choice = EVENT_KINDS[picker.value];
    subject.required = !choice.mayLackNode;
    until.control.required = Boolean(choice.needsEnd);
    show(what.lastChild, choice.hint);
    show(where.lastChild, choice.mayLackNode && "Leave it empty for the whole grid.");
    show(
      ending.lastChild,
      choice.needsEnd ? "The first moment after it." : "The first moment after it. Empty: for good.",
    );
    show(
      details,
      choice.size && sizeField(choice.size, grid.unit, event),
      choice.kind === "transfer" && field("Fed from", receiver),
    );
  }

  function submit(data) {
    const choice = EVENT_KINDS[picker.value];
    const body = {
      kind: choice.kind,
      node: subject.value || null,
      start: from.stamp(),
      end: until.stamp(),
      note: data.get("note").trim() || null,
      ...(data.has("to") && { to: data.get("to") }),
      ...(choice.size ? sizeIn(data, choice.size) : choice.fixed),
    };
    const path = `${gridPath(grid.name)}/events`;
    return event
      ? json(`${path}/${event.id}`, { method: "PATCH", body })
      : json(path, { method: "POST", body });
  }

  function done(saved) {
    const { length } = saved.overlaps;
    const overlap = length ? ` It overlaps ${counted(length, "other event")} on the same node.` : "";
    confirmed(`The event is saved, and forecasts follow it.${overlap}`);
    return onSaved?.(saved);
  }

  adapt();
  namesOf(grid).then(
    (names) => show(lists, suggestions(subject, names), suggestions(receiver, names)),
    (error) => error instanceof ApiError || reportError(error),
  );
  return openDialog(
    { title: event ? "Change the event" : "Record an event", label: "Save event", submit, done },
    what,
    where,
    details,
    remark && h("p.muted", remark),
    fields(field("From", from.control, `On the grid's clock, ${zoneName(grid.timezone)}.`), ending),
    field("Note", input("note", { value: event?.note }), "Why, for whoever reads the record."),
    lists,
  );
}
