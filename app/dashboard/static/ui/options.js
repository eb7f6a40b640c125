// Fields made from a JSON Schema, so that a new option of a method or of uploads needs no change here.

import { ApiError } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { field, input, select } from "./forms.js";

function parsed(name, text) {
  try {
    return JSON.parse(text);
  } catch {
    throw new ApiError(422, "Invalid input", `\`${name}\` must be JSON, such as {"name": 1}.`);
  }
}

/** The control for one option, and how to read a filled one. */
function controlFor(name, schema) {
  const kinds = (schema.anyOf ?? [schema]).filter((kind) => kind.type !== "null");
  const [kind] = kinds;
  const usual = schema.default == null || typeof schema.default === "object" ? "" : String(schema.default);
  const unset = ["", usual ? `Default (${usual})` : "Default"];
  if (kind.type === "boolean") return [select(name, [unset, "true", "false"]), (text) => text === "true"];
  if (kind.enum && kind.type === "string") return [select(name, [unset, ...kind.enum]), String];
  if (kind.type === "array" && kind.items?.type === "string") {
    const lines = (text) => text.split("\n").filter(Boolean);
    return [h("textarea", { name, rows: 1, placeholder: "One on each line" }), lines];
  }
  if (kinds.some(({ type }) => type === "number" || type === "integer")) {
    const numeric = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);
    return [input(name, { placeholder: usual }), numeric];
  }
  if (kind.type === "string") return [input(name, { placeholder: usual }), String];
  return [input(name, { placeholder: "JSON" }), (text) => parsed(name, text)];
}

/** Each option's `name` and `element`, and `values()` for those that were `given` or filled in. */
export function optionFields(schemas, given = {}) {
  const options = Object.entries(schemas).map(([name, schema]) => {
    const [control, read] = controlFor(name, schema);
    control.value = [given[name] ?? []].flat().join("\n");
    const hint = schema.description ?? schema.anyOf?.[0].description;
    return { name, control, read, element: field(name, control, hint) };
  });
  const filled = () => options.filter(({ control }) => control.value.trim());
  const values = () => Object.fromEntries(filled().map((o) => [o.name, o.read(o.control.value)]));
  return { options, values };
}
