// Which view an address leads to, and what to show instead while a grid is not ready for it.

import { accuracy } from "./accuracy.js";
import { attention } from "./attention.js";
import { backtests } from "./backtests.js";
import { drivers } from "./drivers.js";
import { events } from "./events.js";
import { forecast, node } from "./forecast.js";
import { newGrid } from "./grid-form.js";
import { loading } from "./loading.js";
import { models } from "./models.js";
import { nodes } from "./nodes.js";
import { quality } from "./quality.js";
import { scenarios } from "./scenarios.js";
import { settings } from "./settings.js";
import { noModel, noReadings, notFound } from "./setup.js";
import { studies } from "./studies.js";
import { upload } from "./upload.js";

export const VIEWS = {
  forecast: { title: "Forecast", draw: forecast, needs: "model" },
  attention: { title: "Attention", draw: attention, needs: "model" },
  nodes: { title: "Nodes", draw: nodes, needs: "readings" },
  loading: { title: "Loading", draw: loading, needs: "model", loadOnly: true },
  events: { title: "Events", draw: events, needs: "readings" },
  scenarios: { title: "Scenarios", draw: scenarios, needs: "model" },
  accuracy: { title: "Live accuracy", draw: accuracy, needs: "model" },
  quality: { title: "Data quality", draw: quality, needs: "readings" },
  studies: { title: "Load studies", draw: studies, needs: "readings", loadOnly: true },
  upload: { title: "Upload", draw: upload },
  drivers: { title: "Weather and drivers", draw: drivers },
  models: { title: "Models", draw: models, needs: "readings" },
  backtests: { title: "Backtests", draw: backtests, needs: "readings" },
  settings: { title: "Settings", draw: settings },
};
const NODE = { title: "Node", draw: node, needs: "readings" };

export function viewFor(name, grid, params) {
  if (name === "new" || (!grid && !params.grid)) return { title: "New grid", draw: newGrid };
  const view = name === "node" && params.node ? NODE : Object.hasOwn(VIEWS, name) && VIEWS[name];
  if (!view || !grid) return { title: "Not found", draw: notFound };
  if (view.loadOnly && grid.quantity !== "load") return viewFor("forecast", grid, params);
  if (view.needs && !grid.readings_end) return { ...view, draw: noReadings };
  if (view.needs === "model" && !grid.active_model) return { ...view, draw: noModel };
  return view;
}
