// Deleting something for good, once its name has been typed.

import { ApiError } from "../lib/api.js";
import { field, fields, form, input } from "./forms.js";
import { card, confirmed } from "./parts.js";

/** `remove` asks the service. The dashboard then moves on to the address `next`. */
export function deletionCard(page, { kind, name, consequence, remove, next }) {
  async function submit(data) {
    if (data.get("name") !== name) throw new ApiError(422, "Nothing was deleted", `Type “${name}” to confirm.`);
    await remove();
    confirmed(`The ${kind} “${name}” is deleted.`);
    history.pushState(null, "", next);
    await page.changed();
  }
  const confirmation = form(`Delete ${kind}`, submit, fields(field(`Type the ${kind}'s name`, input("name"))));
  confirmation.classList.add("destructive");
  return card(`Delete this ${kind}`, consequence, confirmation);
}
