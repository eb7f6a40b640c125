// One series of a grid: a node, or the total.

import { entry, nodeRoute } from "../lib/api.js";
import { periodOf } from "./period.js";

export const isTotal = (page, name) => page.isLoad && name === "total";
export const seriesIn = (page, reply, name) => (isTotal(page, name) ? reply.total : entry(reply.nodes, name));
export const forecastOf = (page, name) => page.get(`${nodeRoute(name)}/forecast`, periodOf(page).query);

/** For panels beside the forecast's own, which reports why there is none. */
export async function forecastIfAny(page, name) {
  try {
    return await forecastOf(page, name);
  } catch {
    return null;
  }
}
