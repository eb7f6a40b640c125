// Drop a file, see how it will be read, settle what is unclear, confirm.

import { h, show } from "../lib/dom.js";
import { counted, whole } from "../lib/numbers.js";
import { moment } from "../lib/time.js";
import { action, fields, needsRole, select } from "../ui/forms.js";
import { optionFields } from "../ui/options.js";
import { card, failure, heading, loading, notice } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { doubts, interpretation } from "./interpretation.js";
import { firstTraining, steps } from "./setup.js";

function dropZone(chosen) {
  const picker = h("input", { type: "file", multiple: true, "aria-label": "File" });
  const zone = h(
    "label.drop",
    picker,
    h("strong", "Drop a file here, or choose one"),
    h(
      "span.muted",
      "CSV, Excel, JSON, Parquet, NEM12 or Green Button, also zipped. Nothing is stored until you confirm.",
    ),
  );
  picker.addEventListener("change", () => {
    if (picker.files.length) chosen(...picker.files);
    picker.value = ""; // so that a corrected file of the same name can be chosen
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    zone.addEventListener(type, (event) => {
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) chosen(...event.dataTransfer.files);
    });
  }
  return zone;
}

function optionsOf(openapi, route) {
  const { parameters } = openapi.paths[`/v1/grids/{grid}${route}`].post;
  const settable = parameters.filter((parameter) => parameter.in === "query" && parameter.name !== "dry_run");
  return optionFields(Object.fromEntries(settable.map(({ name, schema }) => [name, schema])));
}

function stored(page, file, receipt) {
  const fresh = receipt.changed === receipt.stored ? "" : ` ${whole(receipt.changed)} were new or changed.`;
  const next = page.grid.active_model
    ? h("div.row", h("a.button.primary", { href: page.link("forecast") }, "See the forecast"))
    : page.grid.readings_end && firstTraining(page);
  return [
    notice("good", null, `Stored ${counted(receipt.stored, "reading")} from ${file.name}.${fresh}`),
    next,
  ];
}

/** One file's way from a dry run to the database. What is confirmed is exactly what was shown. */
function review(page, file, route, { options, values }) {
  const [verdict, decision] = [h("div.stack", { "aria-live": "polite" }), h("div.row")];
  const [suggested, others] = [fields(), fields(options.map(({ element }) => element))];
  const settings = h(
    "div.stack",
    { onchange: check },
    suggested,
    h("details", h("summary", "More options"), others),
  );
  const content = h("div.stack", verdict, settings, decision);
  let newest = null;

  function suggest(text) {
    const named = options.filter(
      ({ name, element }) => text.includes(`\`${name}\``) && others.contains(element),
    );
    suggested.append(...named.map(({ element }) => element));
  }

  async function store(query) {
    settings.inert = true;
    const receipt = await page.send("POST", route, file, query).finally(() => (settings.inert = false));
    await page.changed();
    show(content, stored(page, file, receipt));
    content.querySelector(".primary")?.focus();
  }

  async function check() {
    const turn = (newest = {});
    const query = values();
    show(verdict, loading("Reading the file…"));
    show(decision);
    const reading = page.send("POST", route, file, { ...query, dry_run: true });
    const [reply, listed] = await Promise.all([reading, page.get("/nodes")]).catch((error) => [error]);
    if (turn !== newest) return;
    const isRefused = reply instanceof Error;
    show(verdict, isRefused ? failure(reply) : interpretation(page.grid, reply, route, listed.nodes));
    suggest(isRefused ? reply.message : doubts(page.grid, reply, route).join(" "));
    const confirm = () =>
      action(`Store ${counted(reply.read, "reading")}`, () => store(query), { class: "primary" });
    show(decision, isRefused ? action("Read it again", check) : confirm());
  }

  check();
  return card(file.name, null, content);
}

function uploader(page, openapi) {
  const place = h("div.stack");
  const kinds = [
    ["/readings", page.isLoad ? "Meter readings" : "Prices"],
    ["/drivers", "Drivers, such as weather"],
  ];
  let files = [];
  const start = () =>
    show(
      place,
      files.map((file) => review(page, file, kind.value, optionsOf(openapi, kind.value))),
    );
  const kind = select("kind", kinds, { "aria-label": "The file holds", onchange: start });
  const zone = dropZone((...chosen) => {
    files = chosen;
    start();
  });
  return [h("section.card", h("div.row", "The file holds", kind), zone), place];
}

function driversCard(page, drivers) {
  const columns = [
    { title: "Driver", value: (row) => row.name },
    { title: "Values used", value: (row) => (row.known_ahead ? "Past and future" : "Past only") },
    { title: "From", cell: (row) => moment(page.grid, row.start), minor: true },
    { title: "Until", cell: (row) => moment(page.grid, row.end) },
  ];
  return card(
    "Stored drivers",
    "A new driver is used from the next training on.",
    table(page, "drivers", drivers, columns),
  );
}

export function upload(page) {
  const stage = () => [page.grid.active_model ? null : page.grid.readings_end ? 2 : 1];
  return [
    heading("Upload", page.grid.name),
    page.live(stage, (current) => current && steps(current), { quiet: true }),
    page.may("ingest")
      ? page.once(
          () => [page.get("openapi.json")],
          (openapi) => uploader(page, openapi),
        )
      : needsRole(page, "ingest", "upload"),
    page.live(
      () => [page.get("/drivers")],
      ({ drivers }) => drivers.length > 0 && driversCard(page, drivers),
      { quiet: true },
    ),
  ];
}
