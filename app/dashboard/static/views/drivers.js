// The weather feed and the stored drivers.

import { h } from "../lib/dom.js";
import { whole } from "../lib/numbers.js";
import { instant } from "../lib/time.js";
import { confirmDeed } from "../ui/dialog.js";
import { rowActions } from "../ui/forms.js";
import { badge, card, heading, linkButton } from "../ui/parts.js";
import { figures, moments, table } from "../ui/table.js";
import { useOfDriver } from "./interpretation.js";
import { weatherFeed } from "./weather-feed.js";

const routeOf = ({ name }) => `/drivers/${encodeURIComponent(name)}`;

function changeUse(page, driver) {
  const knownAhead = !driver.known_ahead;
  async function submit() {
    await page.send("PATCH", routeOf(driver), { known_ahead: knownAhead });
    return "The driver is changed. Train again, so that the model follows.";
  }
  const title = `Use ${knownAhead ? "future values" : "only past values"} of “${driver.name}”?`;
  const effect = knownAhead
    ? "Only if its values are known before their time, as a weather forecast is. If not, backtests will look better than forecasts can be."
    : "Forecasts will then read it only up to their origin. Its values stay.";
  confirmDeed(page, { title, label: "Change", submit }, h("p", effect));
}

function deleteDriver(page, driver) {
  async function submit() {
    await page.send("DELETE", routeOf(driver));
    return `The driver “${driver.name}” is deleted. Train again, so that the model does without it.`;
  }
  const again = driver.fetched && " While its place is in the weather feed, it will be fetched again.";
  const deed = { title: `Delete the driver “${driver.name}”?`, label: "Delete", submit, isDestructive: true };
  confirmDeed(page, deed, h("p", "All its values go, for good.", again));
}

function driversCard(page, drivers) {
  const { grid } = page;
  const endsTooSoon = (row) => row.known_ahead && instant(row.end) <= instant(grid.readings_end);
  const until = moments("Until", grid, "end");
  const untilCell = (row) => [until.cell(row), endsTooSoon(row) && badge("warning", "Nothing ahead")];
  const deeds = (row) =>
    rowActions(row.name, { Change: () => changeUse(page, row), Delete: () => deleteDriver(page, row) });
  const columns = [
    { title: "Driver", value: (row) => row.name, cell: (row) => h("span.name", row.name) },
    { title: "Values used", value: (row) => useOfDriver(row.known_ahead) },
    { title: "Comes from", value: (row) => (row.fetched ? "The feed" : "Uploads"), minor: true },
    moments("From", grid, "start", { minor: true }),
    { ...until, cell: untilCell },
    figures("Issues", (row) => row.issues, whole, { minor: true }),
    page.may("operate") && { title: "Action", cell: deeds },
  ];
  const training = h("a", { href: page.link("models") }, "training");
  const hint = ["A new or changed driver is used from the next ", training, " on."];
  return card(
    "Stored drivers",
    hint,
    table(page, "drivers", drivers, columns, { search: (row) => row.name }),
  );
}

export function drivers(page) {
  const upload = linkButton(page, "upload", "Upload drivers", { holds: "drivers" });
  return [
    heading("Weather and drivers", page.grid.name, page.may("ingest") && upload),
    weatherFeed(page),
    page.live(
      () => [page.get("/drivers")],
      (listed) => listed.drivers.length > 0 && driversCard(page, listed.drivers),
      { quiet: true },
    ),
  ];
}
