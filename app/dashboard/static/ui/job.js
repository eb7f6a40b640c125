// Starting a job, and following it to its end.

import { h, show } from "../lib/dom.js";
import { action } from "./forms.js";
import { confirmed, failure, notice } from "./parts.js";

const POLL_MS = 500;
const RETRY_MS = 3000;
const KINDS = {
  training: { name: "Training", route: "/trainings" },
  backtest: { name: "Backtest", route: "/backtests" },
  weather: { name: "Fetch", route: "/weather/refresh", showsOwnFailure: true },
};

const isUnfinished = (job) => job.status === "queued" || job.status === "running";
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

/** Shows the grid's latest job of a kind while it runs, whoever started it. */
export function jobWatcher(page, kind, succeeded) {
  const { name, route, showsOwnFailure } = KINDS[kind];
  const noun = name.toLowerCase();
  const element = h("div.stack");
  let followed = null;

  async function untilEnded(started) {
    const label = h("span");
    const bar = h("progress", { max: 1, "aria-label": name });
    const cancel = action("Cancel", () => page.send("POST", `v1/jobs/${started.id}/cancel`));
    show(element, h("div.row.progress", label, bar, page.may("operate") && cancel));
    let job = started;
    while (isUnfinished(job) && page.isOpen && followed === job.id) {
      bar.value = job.progress;
      const done = `${Math.floor(100 * job.progress)}%`;
      show(label, job.status === "queued" ? "Waiting for a worker…" : `${name}: ${done}`);
      await pause(POLL_MS);
      try {
        job = await page.get(`v1/jobs/${job.id}`);
      } catch (error) {
        if (!error.isPassing) throw error;
        show(label, "Waiting for the service…");
        await pause(RETRY_MS);
      }
    }
    return job;
  }

  async function follow(started) {
    followed = started.id;
    const job = await untilEnded(started);
    if (!page.isOpen || followed !== job.id) return;
    show(
      element,
      job.status === "failed" && failed(job),
      job.status === "cancelled" && notice("info", null, `The ${noun} was cancelled.`),
    );
    await page.changed();
    if (job.status !== "succeeded") return;
    confirmed(`The ${noun} has finished.`);
    succeeded?.(job);
  }

  const failed = (job) =>
    !showsOwnFailure && h("div", { role: "alert" }, notice("danger", `The ${noun} failed`, job.error));

  async function resume() {
    const [latest] = (await page.get("/jobs", { kind, limit: 1 })).jobs;
    if (followed || !latest) return;
    if (isUnfinished(latest)) await follow(latest);
    else if (latest.status === "failed") show(element, failed(latest));
  }

  resume().catch((error) => show(element, failure(error)));
  return { element, start: async (body) => follow(await page.send("POST", route, body)) };
}
