// Setting the parents, classes, capacities and positions of many nodes from one table.

import { gridPath, request } from "../lib/api.js";
import { saveCsv } from "../lib/csv.js";
import { h, show } from "../lib/dom.js";
import { counted, whole } from "../lib/numbers.js";
import { action, field, fields, input } from "../ui/forms.js";
import { card, facts, failure, loading, notice, prose, warnings } from "../ui/parts.js";

export function nodeTableHelp(page) {
  const { name, unit } = page.grid;
  async function save() {
    const { text } = await request(`${gridPath(name)}/hierarchy`, { headers: { Accept: "text/csv" } });
    saveCsv([name, "node settings", unit], text);
  }
  const text =
    `Its columns are \`name\` and any of \`parent\`, \`class\`, \`capacity\` (in ${unit}), \`latitude\` and \`longitude\`. ` +
    "An empty cell clears a value. Rows and columns that are left out stay as they are.";
  return [h("p.muted", prose(text)), h("div.row", action("Download the present table", save))];
}

function effects({ rows, groups, changed, cleared, warnings: texts }) {
  const counts = (byColumn) =>
    Object.entries(byColumn)
      .map(([column, count]) => `${column} of ${whole(count)}`)
      .join(", ");
  return [
    facts([
      ["Rows", whole(rows)],
      ["Sets", counts(changed) || "Nothing new"],
      ["Groups afterwards", whole(groups)],
    ]),
    counts(cleared) && notice("warning", null, `Empty cells clear the ${counts(cleared)}.`),
    warnings(texts),
  ];
}

export function nodeTableReview(page, file) {
  const [verdict, decision] = [h("div.stack", { "aria-live": "polite" }), h("div.row")];
  const encoding = input("encoding", { onchange: check });
  const hint = "Of a CSV file that is not Unicode or Windows-1252, such as cp1251.";
  const more = h("details", h("summary", "More options"), fields(field("encoding", encoding, hint)));
  const content = h("div.stack", verdict, more, decision);
  let newest = null;

  async function store(query) {
    const { rows } = await page.send("PATCH", "/nodes", file, query);
    await page.changed();
    const next = h("a.button.primary", { href: page.link("nodes") }, "See the nodes");
    show(
      content,
      notice("good", null, `Stored ${counted(rows, "row")} from ${file.name}.`),
      h("div.row", next),
    );
    next.focus();
  }

  async function check() {
    const query = (newest = { encoding: encoding.value.trim() });
    show(verdict, loading("Reading the table…"));
    show(decision);
    const reply = await page
      .send("PATCH", "/nodes", file, { ...query, dry_run: true })
      .catch((error) => error);
    if (query !== newest) return;
    if (reply instanceof Error) return show(verdict, failure(reply));
    show(verdict, h("p.muted", "This is what the table will do. Nothing is stored yet."), effects(reply));
    show(
      decision,
      action(`Store ${counted(reply.rows, "row")}`, () => store(query), { class: "primary" }),
    );
  }

  check();
  return card(file.name, null, content);
}
