// A node's capacity, class and retirement, and deleting it.

import { nodeRoute } from "../lib/api.js";
import { deletionCard } from "../ui/deletion.js";
import { field, fields, form, input } from "../ui/forms.js";
import { card, confirmed } from "../ui/parts.js";

function settingsCard(page, node) {
  let retiredAt = node.retired_at?.slice(0, 16) ?? "";

  async function save(data) {
    const changes = { capacity: data.get("capacity") || null, class: data.get("class")?.trim() || null };
    const retiring = data.get("retired_at") ?? "";
    if (retiring !== retiredAt) changes.retired_at = retiring || null; // the field drops seconds and offset
    await page.send("PATCH", nodeRoute(node.name), changes);
    retiredAt = retiring;
    confirmed("The node's settings are saved.");
    await page.changed();
  }

  const capacity = input("capacity", { type: "number", min: 0, step: "any", value: node.capacity });
  const retirement = input("retired_at", { type: "datetime-local", value: retiredAt });
  const inputs = fields(
    field(`Capacity (${page.grid.unit})`, capacity, "The node is flagged when P90 would exceed it."),
    node.name !== "total" && [
      field("Class", input("class", { value: node.class }), "Groups nodes in load studies."),
      field("Out of service from", retirement, "On the grid's clock. From then on it is forecast as zero."),
    ],
  );
  return card("Node settings", null, form("Save", save, inputs));
}

const deletion = (page, { name }) =>
  deletionCard(page, {
    kind: "node",
    name,
    consequence: "For a node that was uploaded by mistake. Its readings go too, for good.",
    remove: () => page.send("DELETE", nodeRoute(name)),
    next: page.link("nodes"),
  });

export function nodeSettings(page, name) {
  if (!page.may("operate")) return null;
  const cards = (node) => [page.isLoad && settingsCard(page, node), deletion(page, node)];
  return page.once(
    () => [page.get("/nodes")],
    ({ nodes }) => nodes.filter((node) => node.name === name).map(cards),
  );
}
