// A node's capacity and class.

import { nodeRoute } from "../lib/api.js";
import { field, fields, form, input } from "../ui/forms.js";
import { card, confirmed } from "../ui/parts.js";

function settingsCard(page, node) {
  async function save(data) {
    const changes = { capacity: data.get("capacity") || null, class: data.get("class")?.trim() || null };
    await page.send("PATCH", nodeRoute(node.name), changes);
    confirmed("The node's settings are saved.");
    await page.changed();
  }
  const capacity = input("capacity", { type: "number", min: 0, step: "any", value: node.capacity });
  const inputs = fields(
    field(`Capacity (${page.grid.unit})`, capacity, "The node is flagged when P90 would exceed it."),
    node.name !== "total" &&
      field("Class", input("class", { value: node.class }), "Groups nodes in load studies."),
  );
  return card("Node settings", null, form("Save", save, inputs));
}

export function nodeSettings(page, name) {
  if (!page.isLoad || !page.may("operate")) return null;
  return page.once(
    () => [page.get("/nodes")],
    ({ nodes }) => nodes.filter((node) => node.name === name).map((node) => settingsCard(page, node)),
  );
}
