// One series of a grid: a node, a group, or the total.

import { entry, nodeRoute } from "../lib/api.js";
import { periodOf } from "./period.js";

const NO_GROUPS = { groups: [] };

export const isTotal = (page, name) => page.isLoad && name === "total";
export const seriesIn = (page, reply, name) =>
  isTotal(page, name) ? reply.total : (entry(reply.groups, name) ?? entry(reply.nodes, name));
export const forecastOf = (page, name) => page.get(`${nodeRoute(name)}/forecast`, periodOf(page).query);

/** For panels beside the forecast's own, which reports why there is none. */
export async function forecastIfAny(page, name) {
  try {
    return await forecastOf(page, name);
  } catch {
    return null;
  }
}

/** A price grid has no groups. */
export const groupsOf = (page) => (page.isLoad ? page.get("/groups") : NO_GROUPS);

/** The groups that hold a node or group, the nearest first. */
export function groupsAbove(groups, name) {
  const parent = groups.find(({ members }) => members.includes(name));
  return parent ? [parent.name, ...groupsAbove(groups, parent.name)] : [];
}

export const capacityOf = (name, { nodes }, { groups }) =>
  [...groups, ...nodes].find((one) => one.name === name)?.capacity;
