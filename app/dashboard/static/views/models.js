// Training, the versions that it has made, and the latest jobs.

import { h, show } from "../lib/dom.js";
import { number } from "../lib/numbers.js";
import { date, dateTime } from "../lib/time.js";
import { action, field, fields, form, needsRole, select } from "../ui/forms.js";
import { jobWatcher } from "../ui/job.js";
import { optionFields } from "../ui/options.js";
import { badge, card, confirmed, facts, heading, warnings } from "../ui/parts.js";
import { figures, table } from "../ui/table.js";
import { error } from "./scores.js";

const STATUS_TONES = { succeeded: "good", failed: "danger" };

export const methodsFor = async (page) =>
  (await page.get("v1/methods")).methods.filter((method) => method.quantities.includes(page.grid.quantity));

function trainingForm(page, methods, training) {
  const about = h("div.stack");
  const picker = select(
    "method",
    methods.map(({ name }) => name),
    { onchange: describe },
  );
  let chosen;

  function describe() {
    const method = methods.find(({ name }) => name === picker.value);
    chosen = optionFields(method.options.properties ?? {});
    const inputs = chosen.options.map(({ element }) => element);
    show(
      about,
      h("p.muted", method.description),
      inputs.length > 0 && h("details", h("summary", "Options"), fields(inputs)),
    );
  }

  describe();
  const train = () => training.start({ method: picker.value, options: chosen.values() });
  return form("Train", train, fields(field("Method", picker)), about);
}

function controls(page, model) {
  const change = (label, body, done) => {
    async function send() {
      await page.send("PATCH", `/models/${model.id}`, body);
      confirmed(done);
      await page.changed();
    }
    return action(label, send, { "aria-label": `${label} ${model.id.slice(0, 8)}` });
  };
  return h(
    "div.row.unbroken",
    model.pinned
      ? change("Unpin", { pinned: false }, "The version is no longer pinned.")
      : change("Pin", { pinned: true }, "Pinned: it is never pruned, and no schedule replaces it."),
    !model.active && change("Activate", { active: true }, "Forecasts now come from this version."),
  );
}

function particulars(model) {
  const listed = (values) =>
    Object.keys(values).length > 0 && h("pre", { tabindex: 0 }, JSON.stringify(values, null, 1));
  const libraries = Object.entries(model.libraries).map((library) => library.join(" "));
  return h(
    "details",
    h("summary", `${model.method}, ${model.id.slice(0, 8)}`),
    warnings(model.warnings),
    facts([
      ["Started by", model.trigger],
      ["Options", listed(model.options)],
      ["It chose", listed(model.details)],
      ["Libraries", libraries.join(", ")],
      ["SHA-256", model.checksum],
    ]),
  );
}

function versionsCard(page, versions) {
  const state = (model) => [model.active && badge("good", "Active"), model.pinned && badge("info", "Pinned")];
  const inSample = (model) => model.validation.out_of_sample === false && badge("warning", "Not validated");
  const columns = [
    { title: "Version", cell: particulars },
    { title: "State", cell: (model) => [state(model), inSample(model)] },
    { title: "Trained", cell: (model) => dateTime(model.created_at), minor: true },
    {
      title: "On readings of",
      cell: (model) => `${date(model.data_start)} to ${date(model.data_end)}`,
      minor: true,
    },
    page.isLoad && figures("Total MAPE", (model) => model.validation.total_mape, error),
    figures("Node WAPE", (model) => model.validation.node_wape, error, { minor: page.isLoad }),
    figures("Seconds", (model) => model.duration_seconds, number, { minor: true }),
    page.may("operate") && { title: "Change", cell: (model) => controls(page, model) },
  ];
  const hint = "Errors are on each version's own validation days. To compare methods fairly, run a backtest.";
  return card("Versions", hint, table(page, "versions", versions, columns));
}

function jobsCard(page, jobs) {
  const columns = [
    { title: "Job", cell: (job) => job.kind },
    { title: "Asked for", cell: (job) => dateTime(job.created_at) },
    { title: "By", cell: (job) => job.trigger, minor: true },
    { title: "Outcome", cell: (job) => [badge(STATUS_TONES[job.status] ?? "info", job.status), job.error] },
  ];
  return card("Latest jobs", null, table(page, "jobs", jobs, columns));
}

export function models(page) {
  const training = jobWatcher(page, "training");
  const trainer = page.may("operate")
    ? page.once(
        () => [methodsFor(page)],
        (methods) => trainingForm(page, methods, training),
      )
    : needsRole(page, "operate", "train a model");
  return [
    heading("Models", page.grid.name),
    card("Train", "The new version becomes the active one when it is done.", trainer, training.element),
    page.live(
      () => [page.get("/models"), page.get("/jobs", { limit: 10 })],
      ({ models: versions }, { jobs }) => [
        versions.length > 0 && versionsCard(page, versions),
        jobs.length > 0 && jobsCard(page, jobs),
      ],
    ),
  ];
}
