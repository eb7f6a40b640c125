// Saved sources: the way to read a recurring file, under a name.

import { h } from "../lib/dom.js";
import { confirmDeed } from "../ui/dialog.js";
import { action, field, fields, input, rowActions } from "../ui/forms.js";
import { optionFields } from "../ui/options.js";
import { card } from "../ui/parts.js";
import { table } from "../ui/table.js";

const routeOf = (name) => `/sources/${encodeURIComponent(name)}`;
const isSet = (value) => value != null && value.length !== 0;

const optionChips = ({ name, layouts, ...options }) =>
  Object.entries(options)
    .filter(([, value]) => isSet(value))
    .map(([option, value]) => h("span.chip", `${option}: ${[value].flat().join(", ")}`));

/** What the file proved and what the user `answered`. An open doubt stays open for later files. */
function recipeOf({ interpretation, doubts }, answered) {
  const open = [...doubts.map(({ option }) => option), "node"].filter((option) => !(option in answered));
  const isKept = ([option]) => option !== "date" && !open.includes(option);
  return Object.fromEntries(Object.entries(interpretation.recipe).filter(isKept));
}

export function saveSourceButton(page, receipt, answered) {
  if (!page.may("operate") || !receipt.interpretation.recipe) return null;
  const recipe = recipeOf(receipt, answered);
  async function submit(data) {
    const { name } = await page.send("PUT", routeOf(data.get("name").trim()), recipe);
    return `The source “${name}” is saved.`;
  }
  const save = () =>
    confirmDeed(
      page,
      { title: "Save as a source", label: "Save source", submit },
      h("p.muted", "Later files are then read in the same way, and one that no longer fits is refused."),
      h("div", optionChips(recipe)),
      field(
        "Name",
        input("name", { required: true, value: answered.source }),
        "It replaces a source of that name.",
      ),
    );
  return action("Save as a source", save);
}

async function changeSource(page, { name, layouts, ...stored }) {
  const { components } = await page.get("openapi.json");
  const schemas = Object.entries(components.schemas.SourceSettings.properties).filter(
    ([key]) => key in stored,
  );
  const { options, values } = optionFields(Object.fromEntries(schemas), stored);
  const fieldsOf = (areSet) =>
    fields(options.filter((option) => isSet(stored[option.name]) === areSet).map(({ element }) => element));
  async function submit() {
    await page.send("PUT", routeOf(name), { ...values(), layouts });
    return `The source “${name}” is saved.`;
  }
  const others = h("details", h("summary", "More options"), fieldsOf(false));
  confirmDeed(
    page,
    { title: `Change the source “${name}”`, label: "Save source", submit },
    fieldsOf(true),
    others,
  );
}

function deleteSource(page, { name }) {
  async function submit() {
    await page.send("DELETE", routeOf(name));
    return `The source “${name}” is deleted.`;
  }
  const effect = h("p", "Its readings stay. An upload that names it will be refused.");
  confirmDeed(
    page,
    { title: `Delete the source “${name}”?`, label: "Delete", submit, isDestructive: true },
    effect,
  );
}

function sourcesCard(page, sources) {
  const deeds = (row) =>
    rowActions(row.name, { Change: () => changeSource(page, row), Delete: () => deleteSource(page, row) });
  const columns = [
    { title: "Source", value: (row) => row.name, cell: (row) => h("span.name", row.name) },
    { title: "Read with", cell: optionChips },
    page.may("operate") && { title: "Action", cell: deeds },
  ];
  const hint = ["Choose one above, or give a script's upload ", h("code", "source=NAME"), "."];
  return card("Saved sources", hint, table(page, "sources", sources, columns));
}

export const savedSources = (page) =>
  page.live(
    () => [page.get("/sources")],
    ({ sources }) => sources.length > 0 && sourcesCard(page, sources),
    { quiet: true },
  );
