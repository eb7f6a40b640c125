// A grid's settings, for creating it and for changing it.

import { address } from "../lib/address.js";
import { ApiError, gridPath, json } from "../lib/api.js";
import { inWords } from "../lib/time.js";
import { field, fields, input, needsRole, form, select, suggestions } from "../ui/forms.js";
import { card, heading } from "../ui/parts.js";
import { steps } from "./setup.js";

const RESOLUTIONS = ["PT5M", "PT10M", "PT15M", "PT30M", "PT1H", "P1D", "P1W"].map((length) => [
  length,
  inWords(length) + (length.startsWith("PT") ? "" : " (prices)"),
]);
const QUANTITIES = [
  ["load", "Load"],
  ["price", "Prices"],
];
const NAME = String.raw`[\p{L}\p{N}_][\p{L}\p{N}_ .\-]{0,99}`;

export function gridFields(grid, ...first) {
  const readonly = Boolean(grid.readings_end);
  const hint = (text) => (readonly ? "Fixed, as the grid holds data." : text);
  const zone = input("timezone", { required: true, readonly, value: grid.timezone });
  const unit = input("unit", { required: true, readonly, value: grid.unit });
  const quantities = QUANTITIES.filter(([value]) => !readonly || value === grid.quantity);
  const resolution = select("resolution", RESOLUTIONS, { value: grid.resolution });
  const specialDays = input("special_days", { value: grid.special_days.join(", ") });
  return [
    fields(
      first,
      field("Time zone", zone, hint("Where the grid is, such as America/Sao_Paulo.")),
      field("Quantity", select("quantity", quantities, { value: grid.quantity }), hint()),
      field("Unit", unit, hint("W, kW, MW or GW. A file that names no unit is taken to be in this one.")),
      field("Resolution", resolution, "The step of the forecasts. Finer readings are averaged."),
      field(
        "Holidays",
        input("holidays", { value: grid.holidays }),
        "A country or region, such as NZ or BR-SP.",
      ),
      field("Special days", specialDays, "The grid's own days off, such as 2025-06-24, 2025-07-09."),
    ),
    suggestions(zone, ["UTC", ...Intl.supportedValuesOf("timeZone")]),
    suggestions(unit, ["W", "kW", "MW", "GW"]),
  ];
}

export const gridSettings = (data) => ({
  timezone: data.get("timezone").trim(),
  quantity: data.get("quantity"),
  unit: data.get("unit").trim(),
  resolution: data.get("resolution"),
  holidays:
    data
      .get("holidays")
      .trim()
      .replace(/^[a-z]+/i, (country) => country.toUpperCase()) || null,
  special_days: data
    .get("special_days")
    .split(/[\s,;]+/)
    .filter(Boolean),
});

export function newGrid(page) {
  async function create(data) {
    const name = data.get("name").trim();
    const { grids } = await json("v1/grids");
    if (grids.some((grid) => grid.name === name)) {
      throw new ApiError(
        409,
        "That name is taken",
        `There is a grid “${name}” already. Choose another name.`,
      );
    }
    await page.send("PUT", gridPath(name), gridSettings(data));
    history.pushState(null, "", address("upload", { grid: name }));
    await page.changed();
  }

  const { timeZone: timezone } = Intl.DateTimeFormat().resolvedOptions();
  const usual = { timezone, quantity: "load", unit: "MW", resolution: "PT1H", special_days: [] };
  const name = field(
    "Name",
    input("name", { required: true, pattern: NAME }),
    "Letters, digits, spaces, . _ and -",
  );
  const about = "A grid is a set of substations, feeders or meters that are forecast together.";
  return [
    heading(page.grid ? "New grid" : "Welcome to Nodalcast", "From a meter file to tomorrow's load."),
    steps(0),
    page.may("operate")
      ? card("Create a grid", about, form("Create grid", create, gridFields(usual, name)))
      : needsRole(page, "operate", "create a grid"),
  ];
}
