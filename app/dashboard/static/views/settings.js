// A grid's settings and schedules, and deleting it.

import { gridPath } from "../lib/api.js";
import { h, show } from "../lib/dom.js";
import { dateTime, zoneName } from "../lib/time.js";
import { deletionCard } from "../ui/deletion.js";
import { field, fields, form, input, needsRole, tick } from "../ui/forms.js";
import { card, confirmed, heading } from "../ui/parts.js";
import { gridFields, gridSettings } from "./grid-form.js";

const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const SCHEDULES = {
  issue: ["Issue tomorrow's forecast", "It is kept on record and scored as readings arrive.", "10:00"],
  training: ["Retrain", "The new model replaces the active one only if it is no worse.", "03:00"],
};

function scheduleCard(page, kind, stored) {
  const [title, hint, usualTime] = SCHEDULES[kind];
  const status = h("p.muted", { role: "status" });
  let schedule = stored;

  function describe() {
    const method = schedule?.request.method ? `, with ${schedule.request.method}` : "";
    show(status, schedule ? `Next on ${dateTime(schedule.next_at)}${method}.` : "Not scheduled.");
  }

  async function save(data) {
    const route = `/schedules/${kind}`;
    const body = { ...schedule?.request, time: data.get("time"), weekdays: data.getAll("weekdays") };
    if (data.has("on")) schedule = await page.send("PUT", route, body);
    else if (schedule) schedule = await page.send("DELETE", route);
    describe();
  }

  const days = WEEKDAYS.map((label) => {
    const value = label.toLowerCase();
    return tick(label, { name: "weekdays", value, checked: stored?.weekdays.includes(value) ?? true });
  });
  const time = input("time", { type: "time", required: true, value: stored?.time.slice(0, 5) ?? usualTime });
  describe();
  const inputs = [
    tick("On a schedule", { name: "on", checked: Boolean(stored) }),
    fields(field(`Time in ${zoneName(page.grid.timezone)}`, time)),
    h("fieldset", h("legend", "Days"), h("div.row", days)),
  ];
  return card(title, hint, form("Save schedule", save, inputs, status));
}

const deletion = (page) =>
  deletionCard(page, {
    kind: "grid",
    name: page.grid.name,
    consequence: "Its readings, models and issued forecasts go too, for good.",
    remove: () => page.send("DELETE", gridPath(page.grid.name)),
    next: "#",
  });

export function settings(page) {
  const top = heading("Settings", page.grid.name);
  if (!page.may("operate")) return [top, needsRole(page, "operate", "change a grid's settings")];

  async function save(data) {
    await page.send("PUT", gridPath(page.grid.name), gridSettings(data));
    confirmed("The settings are saved.");
    await page.changed();
  }
  const scheduleCards = ({ schedules }) =>
    h(
      "div.pair",
      Object.keys(SCHEDULES).map((kind) =>
        scheduleCard(
          page,
          kind,
          schedules.find((s) => s.kind === kind),
        ),
      ),
    );
  return [
    top,
    card(
      "Grid",
      "Train again after changing the resolution or the days off.",
      form("Save settings", save, gridFields(page.grid)),
    ),
    page.once(() => [page.get("/schedules")], scheduleCards),
    deletion(page),
  ];
}
