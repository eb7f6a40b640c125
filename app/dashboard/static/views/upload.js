// Drop a file, see how it will be read, settle what is unclear, confirm.

import { h, show } from "../lib/dom.js";
import { field, fields, needsRole, select } from "../ui/forms.js";
import { heading } from "../ui/parts.js";
import { nodeTableHelp, nodeTableReview } from "./node-table.js";
import { steps } from "./setup.js";
import { savedSources } from "./sources.js";
import { uploadRecord } from "./upload-record.js";
import { review } from "./upload-review.js";

const METER_FORMATS = "CSV, Excel, JSON, Parquet, NEM12 or Green Button, also zipped";
const KNOWN_AHEAD = [
  ["", "As stored; yes for a new driver"],
  ["true", "Yes, like a weather forecast"],
  ["false", "No, use past values only"],
];

function dropZone(formats, chosen) {
  const picker = h("input", { type: "file", multiple: true, "aria-label": "File" });
  const zone = h(
    "label.drop",
    picker,
    h("strong", "Drop a file here, or choose one"),
    h("span.muted", `${formats}. Nothing is stored until you confirm.`),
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

/** It lists a source as soon as that is saved, and keeps the choice. */
function sourceChooser(page, onchange) {
  const choices = (sources) => [["", "None: work it out"], ...sources.map(({ name }) => name)];
  let chosen = "";
  function draw({ sources }) {
    const control = select("source", choices(sources), {
      value: chosen,
      onchange: () => choose(control.value),
    });
    if (control.value !== chosen) choose((control.value = ""));
    return sources.length > 0 && field("Saved source", control);
  }
  function choose(name) {
    chosen = name;
    onchange();
  }
  return { element: page.live(() => [page.get("/sources")], draw, { quiet: true }), value: () => chosen };
}

function uploader(page, openapi) {
  const kinds = [
    ["readings", page.isLoad ? "Meter readings" : "Prices"],
    ["drivers", "Drivers, such as weather"],
    page.isLoad && page.may("operate") && ["nodes", "A table of node settings"],
  ].filter(Boolean);
  const asked = kinds.find(([name]) => name === page.params.holds) ?? kinds[0];
  const kind = select("holds", kinds, { value: asked[0], onchange: adapt });
  const knownAhead = select("known_ahead", KNOWN_AHEAD, { onchange: start });
  const ahead = field(
    "Known ahead",
    knownAhead,
    "Whether a forecast may use its values for the hours to come.",
  );
  const source = sourceChooser(page, start);
  const [intake, place] = [h("div.stack"), h("div.stack")];
  let files = [];

  function start() {
    const common = {
      source: source.value(),
      known_ahead: kind.value === "drivers" ? knownAhead.value : null,
    };
    const reviewOf = (file) =>
      kind.value === "nodes"
        ? nodeTableReview(page, file)
        : review(page, file, `/${kind.value}`, openapi, common);
    show(place, files.map(reviewOf));
  }

  function take(...chosen) {
    files = chosen;
    start();
  }

  function adapt() {
    const isTable = kind.value === "nodes";
    ahead.hidden = kind.value !== "drivers";
    source.element.hidden = isTable;
    show(intake, isTable && nodeTableHelp(page), dropZone(isTable ? "CSV or Excel" : METER_FORMATS, take));
    start();
  }

  adapt();
  return [h("section.card", fields(field("The file holds", kind), ahead, source.element), intake), place];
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
    savedSources(page),
    uploadRecord(page),
  ];
}
