// The way from a new grid to its first forecast.

import { h } from "../lib/dom.js";
import { counted } from "../lib/numbers.js";
import { moment } from "../lib/time.js";
import { form, needsRole } from "../ui/forms.js";
import { jobWatcher } from "../ui/job.js";
import { empty, heading } from "../ui/parts.js";

const STEPS = ["Create a grid", "Upload readings", "Train", "Forecast"];

export function steps(current) {
  const step = (name, i) =>
    h("li", { class: i < current && "done", "aria-current": i === current && "step" }, name);
  return h("ol.steps", STEPS.map(step));
}

export const notFound = (page) =>
  empty(
    page.grid ? "There is no such page" : `There is no grid “${page.params.grid}”`,
    page.grid ? "Choose a view from the menu." : "It may have been deleted, or your key may not cover it.",
    h("a.button", { href: "#" }, "Go to the forecast"),
  );

export const noReadings = (page) => [
  heading(page.grid.name),
  steps(1),
  empty(
    "This grid has no readings yet",
    "Upload a meter file as it was exported. A week of history is enough to begin with.",
    h("a.button.primary", { href: page.link("upload") }, "Upload readings"),
  ),
];

/** Trains the default method, and then shows the forecast. */
export function firstTraining(page) {
  if (!page.may("operate")) return needsRole(page, "operate", "train a model");
  const training = jobWatcher(page, "training", () => page.go("forecast"));
  return [form("Train a model", () => training.start({})), training.element];
}

export function noModel(page) {
  const { grid } = page;
  const span = `from ${moment(grid, grid.readings_start)} to ${moment(grid, grid.readings_end)}`;
  const text = `It has readings of ${counted(grid.node_count, "node")}, ${span}. Training needs no settings.`;
  return [heading(grid.name), steps(2), empty("This grid has no model yet", text, firstTraining(page))];
}
