// A form in front of the page, for a deed that needs details or a second look.

import { h } from "../lib/dom.js";
import { form } from "./forms.js";
import { confirmed } from "./parts.js";

/**
 * `submit` gets the form's data, and the dialog closes once it has succeeded. `done` then gets its result.
 * A refusal shows in the dialog, with all that was typed still there.
 */
export function openDialog({ title, label, submit, done, isDestructive }, ...content) {
  async function send(data) {
    const result = await submit(data);
    close();
    await done?.(result);
  }
  const close = () => dialog.close();
  const body = form(label, send, content);
  const cancel = h("button", { type: "button", onclick: close }, "Cancel");
  body.lastElementChild.append(cancel);
  body.classList.toggle("destructive", Boolean(isDestructive));
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() }, h("h2", title), body);
  document.body.append(dialog);
  dialog.showModal();
  if (!body.querySelector("input, select, textarea")) cancel.focus(); // a second Enter must not confirm
  return dialog;
}

/** `submit` gives the text that confirms the deed, or that `text` with `warnings`. The page then catches up. */
export function confirmDeed(page, deed, ...content) {
  async function done(outcome) {
    confirmed(outcome.text ?? outcome, outcome.warnings);
    await page.changed();
  }
  return openDialog({ ...deed, done }, ...content);
}

/** A dialog belongs to the page that opened it. */
export function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}
