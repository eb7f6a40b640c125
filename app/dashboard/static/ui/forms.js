// Fields, and buttons and forms that wait for the service.

import { ApiError } from "../lib/api.js";
import { h, show } from "../lib/dom.js";
import { dismissRefusal, failure, notice, refused } from "./parts.js";

let nextId = 0;

export function field(label, control, hint) {
  control.id = `field-${nextId++}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  const explanation = hint && h("small.muted", { id: `${control.id}-hint` }, hint);
  return h("div.field", h("label", { for: control.id }, label), control, explanation);
}

export const fields = (...content) => h("div.fields", content);
export const input = (name, attributes) => h("input", { name, autocomplete: "off", ...attributes });

/** A time on the grid's clock. Left as it was, its `stamp()` keeps the offset that tells a repeated hour apart. */
export function timeInput(name, given) {
  const shown = given?.slice(0, 16) ?? "";
  const control = input(name, { type: "datetime-local", value: shown });
  return { control, stamp: () => (control.value === shown ? given : control.value) || null };
}

/** Numbers as typed or pasted from a spreadsheet. A comma inside one could be decimal or not, so it is refused. */
export function numbersIn(text) {
  const parts = text
    .replaceAll("−", "-")
    .split(/,?[\s;]+/)
    .filter(Boolean);
  const wrong = parts.find((part) => !/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(part));
  if (parts.length && wrong === undefined) return parts.map(Number);
  const advice = "Write numbers as 1234.5, with spaces or new lines between them.";
  throw new ApiError(422, wrong ? `“${wrong}” is not a number` : "A number is needed", advice);
}

/** Choices are texts, or pairs of a value and a label. */
export function select(name, choices, attributes) {
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  return h(
    "select",
    { name, ...attributes },
    pairs.map(([value, label]) => h("option", { value }, label)),
  );
}

export const tick = (label, attributes) =>
  h("label.tick", { title: attributes.title }, h("input", { type: "checkbox", ...attributes }), label);

/** A table row's buttons, from their work by label. `subject` tells a screen reader which row it is. */
export const rowActions = (subject, works) =>
  h(
    "div.row.unbroken",
    Object.entries(works).map(([label, work]) => action(label, work, { "aria-label": `${label} ${subject}` })),
  );

/** A row of fields for each of `items`. The user can add rows and remove them. */
export function repeated(noun, items, fieldsOf) {
  function rowOf(item) {
    function onclick() {
      row.remove();
      adding.focus();
    }
    const row = h("div.repeated", fieldsOf(item), h("button", { type: "button", onclick }, "Remove"));
    return row;
  }
  const rows = h("div.stack", items.map(rowOf));
  const add = () => rows.appendChild(rowOf()).querySelector("input, select").focus();
  const adding = h("button", { type: "button", onclick: add }, `Add a ${noun}`);
  return [rows, h("div.row", adding)];
}

export function suggestions(control, values) {
  const id = `list-${nextId++}`;
  control.setAttribute("list", id);
  return h(
    "datalist",
    { id },
    values.map((value) => h("option", { value })),
  );
}

/** A choice that is kept in the address. */
export function chooser(page, label, name, choices, value) {
  const onchange = (event) => page.choose({ [name]: event.target.value });
  return select(name, choices, { "aria-label": label, value, onchange });
}

/** Not `disabled`, which would drop the keyboard's focus. */
async function whileBusy(button, work, report) {
  if (button.ariaDisabled === "true") return;
  button.ariaDisabled = "true";
  dismissRefusal();
  try {
    await work();
  } catch (error) {
    report(error);
  } finally {
    button.ariaDisabled = null;
  }
}

export function action(label, work, attributes) {
  const onclick = () => whileBusy(button, work, refused);
  const button = h("button", { type: "button", onclick, ...attributes }, label);
  return button;
}

/** `submit` gets the form's data. A refusal shows above the button. */
export function form(label, submit, ...content) {
  const button = h("button.primary", label);
  const outcome = h("div.stack");
  function onsubmit(event) {
    event.preventDefault();
    show(outcome);
    whileBusy(
      button,
      () => submit(new FormData(event.target)),
      (error) => show(outcome, failure(error)),
    );
  }
  return h("form.stack", { onsubmit }, content, outcome, h("div.row", button));
}

export const needsRole = (page, role, deed) =>
  notice("info", null, `Your key has the role “${page.rights.role}”. To ${deed}, you need “${role}”.`);
