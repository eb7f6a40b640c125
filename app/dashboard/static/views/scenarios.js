// Supposing other weather, or a given total. The supposition is kept in the address, and nothing is stored.

import { ApiError } from "../lib/api.js";
import { h, show } from "../lib/dom.js";
import { inWords } from "../lib/time.js";
import { field, form, input, numbersIn, repeated, select } from "../ui/forms.js";
import { card, heading } from "../ui/parts.js";
import { periodChooser, periodOf } from "./period.js";
import { scenarioResult } from "./scenario-result.js";

const WAYS = [
  ["add", "Add"],
  ["multiply", "Multiply by"],
];

/** `airport/temperature` and `harbour/temperature` are of one family, as are `temp_01` and `temp_02`. */
const familyOf = (name) =>
  name
    .split("/")
    .at(-1)
    .replace(/[\s_-]*\d+$/, "");

/** The names that each choice stands for, by its label. */
function choicesOf(drivers) {
  const names = drivers.filter((driver) => driver.known_ahead).map(({ name }) => name);
  const families = [...Map.groupBy(names, familyOf)].filter(([, members]) => members.length > 1);
  return new Map([
    ...families.map(([family, members]) => [`Every ${family || "numbered driver"}`, members]),
    ...names.map((name) => [name, [name]]),
  ]);
}

const changeFields =
  (choices) =>
  ([driver, way, by] = []) => [
    field("Driver", select("driver", [...choices.keys()], { value: driver })),
    field("Change", select("way", WAYS, { value: way })),
    field("Amount", input("by", { type: "number", step: "any", value: by })),
  ];

/** Changes to one driver follow each other, and the service multiplies before it adds. */
function driversIn(data, choices) {
  const drivers = new Map();
  data.getAll("driver").forEach((choice, i) => {
    const [way, typed] = [data.getAll("way")[i], data.getAll("by")[i]];
    if (!typed) return;
    const [times, plus] = way === "add" ? [1, Number(typed)] : [Number(typed), 0];
    for (const name of choices.get(choice) ?? []) {
      const { multiply, add } = drivers.get(name) ?? { multiply: 1, add: 0 };
      drivers.set(name, { multiply: multiply * times, add: add * times + plus });
    }
  });
  return Object.fromEntries(drivers);
}

function suppositionIn(data, choices) {
  const drivers = driversIn(data, choices);
  const total = data.get("total")?.trim() ? numbersIn(data.get("total")) : undefined;
  if (total || Object.keys(drivers).length) return { drivers, total };
  throw new ApiError(422, "Nothing is supposed", "Give a driver an amount, or give a total.");
}

function totalField({ grid }, value) {
  const hint =
    `Such as the system operator's forecast: one number for each step of ${inWords(grid.resolution)}, ` +
    "pasted from a spreadsheet. The nodes then add up to exactly that.";
  return field(`Given total (${grid.unit})`, h("textarea", { name: "total", rows: 2, value }), hint);
}

function workbench(page, drivers) {
  const choices = choicesOf(drivers);
  const kept = new URLSearchParams(page.params.suppose);
  const changes = kept
    .getAll("driver")
    .map((driver, i) => [driver, kept.getAll("way")[i], kept.getAll("by")[i]]);
  const result = h("div.stack");

  async function run(data) {
    show(result);
    result.classList.remove("stale");
    const body = { ...periodOf(page).query, ...suppositionIn(data, choices) };
    page.note({ suppose: String(new URLSearchParams(data)) });
    show(result, await scenarioResult(page, body));
  }

  const weather = h("a", { href: page.link("drivers") }, "Turn on the weather");
  const inputs = form(
    "Run the scenario",
    run,
    choices.size
      ? repeated("change", changes.length ? changes : [[]], changeFields(choices))
      : h("p.muted", "No driver is known ahead, so there is none to change. ", weather),
    page.isLoad && totalField(page, kept.get("total")),
  );
  inputs.addEventListener("input", () => result.classList.add("stale"));
  if (kept.size) queueMicrotask(() => inputs.requestSubmit()); // once it is on the page
  return [card("Suppose", "Nothing is stored, and the forecast stays as it is.", inputs), result];
}

export const scenarios = (page) => [
  heading("Scenarios", page.grid.name, periodChooser(page)),
  page.once(
    () => [page.get("/drivers")],
    ({ drivers }) => workbench(page, drivers),
  ),
];
