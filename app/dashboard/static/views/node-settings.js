// A node's name, capacity, class and retirement, and deleting it. A group has only a capacity.

import { nodeRoute } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { deletionCard } from "../ui/deletion.js";
import { field, fields, form, input } from "../ui/forms.js";
import { card, confirmed } from "../ui/parts.js";
import { groupsOf } from "./series.js";

const capacityField = (page, value) =>
  field(
    `Capacity (${page.grid.unit})`,
    input("capacity", { type: "number", min: 0, step: "any", value }),
    "A flow past it, in either direction, is an overload.",
  );

const tableHint = (page) => [
  "Set many at once, with parents and positions, ",
  h("a", { href: page.link("upload", { holds: "nodes" }) }, "from a table"),
  ".",
];

/** For a group or the total, which may have no meter. */
function sumCard(page, name, capacity) {
  async function save(data) {
    await page.send("PUT", nodeRoute(name), { capacity: data.get("capacity") || null });
    confirmed("The capacity is saved.");
    await page.changed();
  }
  return card("Settings", tableHint(page), form("Save", save, fields(capacityField(page, capacity))));
}

function settingsCard(page, node) {
  let retiredAt = node.retired_at?.slice(0, 16) ?? "";

  async function save(data) {
    const changes = { capacity: data.get("capacity") || null, class: data.get("class").trim() || null };
    const retiring = data.get("retired_at");
    if (retiring !== retiredAt) changes.retired_at = retiring || null; // the field drops seconds and offset
    const name = data.get("new_name");
    if (name !== node.name) changes.name = name;
    const saved = await page.send("PATCH", nodeRoute(node.name), changes);
    if (saved.name !== node.name) history.replaceState(null, "", page.link("node", { node: saved.name }));
    retiredAt = retiring;
    confirmed("The node's settings are saved.");
    await page.changed();
  }

  const retirement = input("retired_at", { type: "datetime-local", value: retiredAt });
  const inputs = fields(
    capacityField(page, node.capacity),
    field("Class", input("class", { value: node.class }), "Groups nodes in load studies."),
    field("Out of service from", retirement, "On the grid's clock. From then on it is forecast as zero."),
    field(
      "Name",
      input("new_name", { required: true, value: node.name }),
      "Readings sent under a former name still reach it.",
    ),
  );
  return card("Node settings", tableHint(page), form("Save", save, inputs));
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
  function draw({ nodes }, { groups }) {
    const [node, group] = [nodes, groups].map((listed) => listed.find((one) => one.name === name));
    if (page.isLoad && (group || name === "total")) {
      return [sumCard(page, name, (group ?? node)?.capacity), node?.readings > 0 && deletion(page, node)];
    }
    return node && [page.isLoad && settingsCard(page, node), deletion(page, node)];
  }
  return page.once(() => [page.get("/nodes"), groupsOf(page)], draw);
}
