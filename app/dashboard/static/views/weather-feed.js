// Turning the weather feed on and off, and how it is doing.

import { h } from "../lib/dom.js";
import { counted } from "../lib/numbers.js";
import { dateTime } from "../lib/time.js";
import { confirmDeed } from "../ui/dialog.js";
import { action, field, fields, form, input, needsRole, repeated, tick } from "../ui/forms.js";
import { jobWatcher } from "../ui/job.js";
import { card, facts, notice, refused } from "../ui/parts.js";

const NEW_FEED = { locations: [{}], near_nodes: true, refresh_hours: 3 };
const TERMS = "Open-Meteo's free service is for non-commercial use. A utility needs a key or its own server.";

const degrees = (value, positive, negative) => `${Math.abs(value)}° ${value < 0 ? negative : positive}`;
const placeChip = ({ name, latitude, longitude }) =>
  h("span.chip", `${name}: ${degrees(latitude, "N", "S")}, ${degrees(longitude, "E", "W")}`);

function locationFields({ name, latitude, longitude } = {}) {
  const angle = (key, value, most) =>
    input(key, { type: "number", step: "any", min: -most, max: most, required: true, value });
  return [
    field("Place", input("name", { required: true, placeholder: "airport", value: name })),
    field("Latitude (° north)", angle("latitude", latitude, 90)),
    field("Longitude (° east)", angle("longitude", longitude, 180)),
  ];
}

const settingsIn = (data) => ({
  locations: data.getAll("name").map((name, i) => ({
    name: name.trim(),
    latitude: Number(data.getAll("latitude")[i]),
    longitude: Number(data.getAll("longitude")[i]),
  })),
  near_nodes: data.has("near_nodes"),
  refresh_hours: Number(data.get("refresh_hours")),
});

/** Nothing leaves the service before the user has seen what will, and to whom. */
async function confirmFeed(page, settings, isOn, watcher) {
  const { places, sends } = await page.send("PUT", "/weather", settings, { dry_run: true });
  async function submit() {
    await page.send("PUT", "/weather", settings);
    watcher.start().catch(refused);
    return "The weather feed is on. Train again once it has fetched the history.";
  }
  confirmDeed(
    page,
    { title: `Fetch the weather of ${counted(places.length, "place")}?`, label: "Fetch", submit },
    h("div", places.map(placeChip)),
    h("p", sends),
    isOn && h("p", "Moving a place deletes what was fetched for it."),
    h("p.muted", TERMS),
  );
}

function feedForm(page, settings, isOn, watcher) {
  const hours = input("refresh_hours", {
    type: "number",
    min: 1,
    max: 24,
    required: true,
    value: settings.refresh_hours,
  });
  return form(
    isOn ? "Save the feed" : "Turn on the weather",
    (data) => confirmFeed(page, settingsIn(data), isOn, watcher),
    repeated("place", settings.locations, locationFields),
    tick("Add places near nodes that have coordinates", { name: "near_nodes", checked: settings.near_nodes }),
    fields(field("Hours between fetches", hours)),
  );
}

function turnOff(page) {
  async function submit() {
    await page.send("DELETE", "/weather");
    return "The weather feed is off.";
  }
  const effect = h(
    "p",
    "Its drivers stay, but get no new forecasts. Delete them or upload your own, and train again.",
  );
  confirmDeed(
    page,
    { title: "Turn off the weather?", label: "Turn off", submit, isDestructive: true },
    effect,
  );
}

const status = (page, feed, watcher) => [
  feed.last_error && notice("danger", `The fetch on ${dateTime(feed.last_error_at)} failed`, feed.last_error),
  facts([
    ["Places", feed.places.map(placeChip)],
    ["Last fetched", feed.last_success ? dateTime(feed.last_success) : "Not yet"],
    ["Next fetch", dateTime(feed.next_refresh)],
    ["Sent", feed.sends],
    ["Credit", feed.credit],
  ]),
  page.may("operate") &&
    h(
      "div.row",
      action("Fetch now", () => watcher.start()),
      action("Turn off", () => turnOff(page)),
    ),
];

export function weatherFeed(page) {
  const watcher = jobWatcher(page, "weather");
  const read = () =>
    page.get("/weather").catch((error) => (error.status === 404 ? null : Promise.reject(error)));
  // As text, so that a fetch, which changes the reply but not these, leaves a half-typed form alone.
  async function readSettings() {
    const feed = await read();
    return [feed && JSON.stringify(Object.fromEntries(Object.keys(NEW_FEED).map((key) => [key, feed[key]])))];
  }
  function drawSettings(saved) {
    if (!page.may("operate")) return !saved && needsRole(page, "operate", "turn on the weather");
    if (!saved) return feedForm(page, NEW_FEED, false, watcher);
    return h("details", h("summary", "Change the places"), feedForm(page, JSON.parse(saved), true, watcher));
  }
  const off = () =>
    h("p", "The feed is off. Give the grid a place, and its history and forecasts are fetched.");
  return card(
    "Weather feed",
    "Temperature, humidity, wind, irradiance and cloud from Open-Meteo.",
    page.live(
      () => [read()],
      (feed) => (feed ? status(page, feed, watcher) : off()),
    ),
    watcher.element,
    page.live(readSettings, drawSettings, { quiet: true }),
  );
}
