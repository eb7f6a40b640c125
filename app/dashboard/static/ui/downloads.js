// The menu of files that a view offers.

import { nodeRoute } from "../lib/api.js";
import { csvText, saveCsv } from "../lib/csv.js";
import { h } from "../lib/dom.js";
import { action } from "./forms.js";

const FORECAST_DIGITS = 5; // of each series' largest value: far finer than any forecast is right

/** Each of `choices` is a label and the work that saves its file. */
export function downloadMenu(choices, label) {
  const summary = h("summary.button", { role: "button", "aria-label": label }, "Download");
  function fold() {
    menu.open = false;
    summary.focus();
  }
  const item = ([text, save]) => action(text, () => save().finally(fold));
  const onkeydown = (event) => event.key === "Escape" && fold();
  const onfocusout = (event) => event.relatedTarget && (menu.open &&= menu.contains(event.relatedTarget));
  const items = h("div", choices.filter(Boolean).map(item));
  const menu = h("details.dropdown", { onkeydown, onfocusout }, summary, items);
  return menu;
}

document.addEventListener("pointerdown", ({ target }) => {
  for (const menu of document.querySelectorAll(".dropdown[open]")) menu.open = menu.contains(target);
});

/** For any route that answers like a forecast. A scenario has a `body`. */
export function forecastFiles(page, route, query, { subject, body } = {}) {
  const file = (layout) => () =>
    page.download(subject, route, { ...query, layout, digits: FORECAST_DIGITS }, body);
  return [
    ["Wide CSV: a column for each node", file("wide")],
    ["Long CSV: a row for each node and time", file("long")],
  ];
}

export function readingsFile(page, name, range = {}) {
  async function save() {
    const { readings, unit } = await page.send("GET", `${nodeRoute(name)}/readings`, undefined, range);
    const days = [readings[0], readings.at(-1)].map((reading) => reading?.timestamp.slice(0, 10));
    const rows = readings.map(({ timestamp, value }) => [timestamp, value]);
    const text = csvText([["timestamp", `${name} (${unit})`], ...rows]);
    saveCsv([page.grid.name, name, "readings", ...days, unit], text);
  }
  return ["Readings CSV", save];
}
