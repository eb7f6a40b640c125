// Nodes grouped by their daily pattern, and accepting those clusters as consumer classes.

import { labelAxis } from "../charts/axes.js";
import { chart, tone } from "../charts/chart.js";
import { h, show } from "../lib/dom.js";
import { asPercent, counted, percent, whole } from "../lib/numbers.js";
import { zoneName } from "../lib/time.js";
import { confirmDeed } from "../ui/dialog.js";
import { action, field, fields, form, input } from "../ui/forms.js";
import { card, nodeLink, notice } from "../ui/parts.js";
import { figures, table } from "../ui/table.js";

const HARDLY_APART = 0.25; // of the silhouette
const MOST_NAMED = 3;

async function accept(page, clusters) {
  const { nodes } = await page.get("/nodes");
  const clustered = new Set(clusters.flatMap((cluster) => cluster.nodes));
  const classed = nodes.filter((node) => node.class && clustered.has(node.name)).length;
  async function submit(data) {
    const named = clusters.map((cluster, i) => ({
      name: data.getAll("class")[i].trim(),
      nodes: cluster.nodes,
    }));
    const classes = named.filter(({ name }) => name);
    await page.send("PATCH", "/classes", { classes });
    return `${counted(classes.flatMap((one) => one.nodes).length, "node")} put into classes.`;
  }
  const nameField = ({ name, nodes: members, working_day: day }) =>
    field(
      `Class of ${name}`,
      input("class", { value: name }),
      `${counted(members.length, "node")}, peak at ${day.peak}.`,
    );
  confirmDeed(
    page,
    { title: "Accept the clusters as classes?", label: "Accept", submit },
    h("p.muted", "Name each class, or empty a name to leave those nodes as they are."),
    fields(clusters.map(nameField)),
    classed > 0 && notice("warning", null, `This replaces the class of up to ${counted(classed, "node")}.`),
  );
}

function found(page, { times_of_day: times, clusters, silhouette, unclustered }) {
  const axis = labelAxis(times, `Time of a working day in ${zoneName(page.grid.timezone)}`);
  const series = clusters.map(({ name, working_day: day }, i) => ({
    name,
    tone: tone(i),
    values: asPercent(day.load),
  }));
  const typical = (row) =>
    row.nodes.slice(0, MOST_NAMED).map((name, i) => [i > 0 && ", ", nodeLink(page, name)]);
  const columns = [
    { title: "Cluster", value: (row) => row.name },
    figures("Nodes", (row) => row.nodes.length, whole),
    figures("Part of the load", (row) => 100 * row.load_share, percent),
    { title: "Peak", value: (row) => row.working_day.peak },
    { title: "Most typical", cell: typical, minor: true },
  ];
  return [
    silhouette < HARDLY_APART && notice("warning", null, "These clusters hardly differ from each other."),
    chart({ label: "Clusters", axis, series, unit: "% of its mean" }),
    table(page, "clusters", clusters, columns),
    unclustered.length > 0 &&
      h("p.muted", `Left out for want of load or readings: ${counted(unclustered.length, "node")}.`),
    page.may("operate") &&
      h(
        "div.row",
        action("Accept as classes", () => accept(page, clusters)),
      ),
  ];
}

export function clustersCard(page) {
  const result = h("div.stack");
  async function find(data) {
    show(result);
    show(result, found(page, await page.get("/studies/clusters", { count: data.get("count") })));
  }
  const count = input("count", { type: "number", min: 2, placeholder: "Whatever parts them best" });
  const hint = "Nodes with a like daily pattern of participation, such as homes, shops and industry.";
  return card(
    "Consumer classes",
    hint,
    form("Find clusters", find, fields(field("Number of clusters", count))),
    result,
  );
}
