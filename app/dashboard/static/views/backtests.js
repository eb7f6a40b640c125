// Starting a backtest, and choosing which one to look at.

import { h } from "../lib/dom.js";
import { dateTime, isCoarse } from "../lib/time.js";
import { chooser, field, fields, form, input, needsRole, tick } from "../ui/forms.js";
import { jobWatcher } from "../ui/job.js";
import { card, empty, heading } from "../ui/parts.js";
import { backtestReport } from "./backtest-report.js";
import { methodsFor } from "./models.js";

const PLAN_FIELDS = ["start", "end", "issue_time", "refit_days"];

function planForm(page, methods, backtest) {
  function run(data) {
    const given = PLAN_FIELDS.filter((name) => data.get(name)).map((name) => [name, data.get(name)]);
    return backtest.start({ methods: data.getAll("methods"), ...Object.fromEntries(given) });
  }
  const choices = methods.map(({ name, description }) =>
    tick(name, { name: "methods", value: name, title: description, checked: name === "auto" }),
  );
  const issueTime = input("issue_time", { type: "time", value: "00:00" });
  return form(
    "Run backtest",
    run,
    h("fieldset", h("legend", "Methods"), h("div.row", choices)),
    fields(
      field("First day", input("start", { type: "date" }), "Default: the latest part of the history."),
      field("Stop before", input("end", { type: "date" }), "Default: where the readings end."),
      !isCoarse(page.grid) && field("Issue time", issueTime, "Later than 00:00, it forecasts the next day."),
      field(
        "Days between trainings",
        input("refit_days", { type: "number", min: 1 }),
        "Default: train once.",
      ),
    ),
  );
}

function results(page) {
  async function load() {
    const listed = await page.get("/jobs", { kind: "backtest", status: "succeeded" });
    const id = (listed.jobs.find((job) => job.id === page.params.job) ?? listed.jobs[0])?.id;
    return [listed, id && page.get(`v1/jobs/${id}`, {}, id)];
  }
  return page.live(load, ({ jobs }, job) => {
    if (!job)
      return empty(
        "No backtest has been run",
        "Run one to see how each method would have done on past days.",
      );
    const runs = jobs.map(({ id, created_at: at }) => [id, `Run on ${dateTime(at)}`]);
    return backtestReport(
      page,
      job.result,
      jobs.length > 1 && chooser(page, "Backtest", "job", runs, job.id),
    );
  });
}

export function backtests(page) {
  const backtest = jobWatcher(page, "backtest", () => page.params.job && page.choose({ job: null }));
  const planner = page.may("operate")
    ? page.once(
        () => [methodsFor(page)],
        (methods) => planForm(page, methods, backtest),
      )
    : needsRole(page, "operate", "run a backtest");
  const about = "Past days are forecast from what was known then. The naive baselines are always added.";
  return [
    heading("Backtests", page.grid.name),
    card("Compare methods", about, planner, backtest.element),
    results(page),
  ];
}
