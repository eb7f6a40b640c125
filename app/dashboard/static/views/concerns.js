// What needs attention, gathered from every part of the service.
//
// A concern has a `severity`, a `title`, a `text` and the `actions` that settle it. It may have a `remark`,
// `nodes`, the load at `stake` in them, and the period that their charts should have `shown`.

import { ApiError } from "../lib/api.js";
import { amount, counted, percent } from "../lib/numbers.js";
import { dateTime, DAY, instant, lateness, moment } from "../lib/time.js";
import { action } from "../ui/forms.js";
import { linkButton } from "../ui/parts.js";
import { openEventForm } from "./event-form.js";
import { noticeConcerns } from "./notice-concerns.js";
import { periodOf } from "./period.js";
import { acceptButton, isInDoubt, readDoubtful, undoButton } from "./upload-record.js";

export const SEVERITIES = {
  critical: { label: "Critical", tone: "danger", rank: 2 },
  warning: { label: "Warning", tone: "warning", rank: 1 },
  info: { label: "Note", tone: "info", rank: 0 },
};
const LIKELY = 0.5;
/** A failure is told until a later job of its kind begins, or for so many `days`. */
const JOBS = {
  issue: {
    severity: "critical",
    title: "The scheduled forecast was not issued",
    days: 1,
    remedy: ["forecast", "Issue by hand"],
  },
  training: { severity: "warning", title: "The training failed", days: 7, remedy: ["models", "Train again"] },
  webhook: { severity: "warning", title: "A webhook's message was not delivered", days: 1 },
};

/** One check that fails must neither hide the others nor pass for an all-clear. */
const orError = (reply) =>
  reply.catch((error) => {
    if (error instanceof ApiError && error.status) return error;
    throw error;
  });

/** The report costs a forecast of every node, so it is asked for only where a capacity is set. */
async function readOverloads(page) {
  const [{ nodes }, { groups }] = await Promise.all([page.get("/nodes"), page.get("/groups")]);
  const isRated = [...nodes, ...groups].some(({ capacity }) => capacity);
  return isRated ? page.get("/overloads", periodOf(page).query) : null;
}

/** The arguments of `concernsIn`. */
export const readConcerns = (page) => [
  orError(page.get("/notices", { dismissed: true })),
  page.isLoad && orError(readOverloads(page)),
  orError(page.get("/accuracy")),
  orError(readDoubtful(page)),
  page.get("/issued-forecasts", { limit: 1 }),
  lateness(page.grid),
  ...Object.keys(JOBS).map((kind) => page.get("/jobs", { kind, limit: 1 })),
];

/** By severity, and then by the load at stake. What names no node has the whole grid at stake. */
export function concernsIn(page, notices, overloads, accuracy, uploads, issued, late, ...jobs) {
  const checked = (reply, concernsOf, title, severity) =>
    reply instanceof Error
      ? [{ severity, title, text: reply.message }]
      : reply
        ? concernsOf(page, reply)
        : [];
  const all = [
    ...(late ? [lateReadings(page, late, overloads)] : []),
    ...jobs.flatMap(({ jobs: [latest] }) => failedJob(page, latest, issued.issued_forecasts[0])),
    ...checked(notices, noticeConcerns, "There is no forecast", "critical"),
    ...checked(overloads, overloadConcerns, "Overloads could not be checked", "critical"),
    ...checked(uploads, doubtfulUploads, "Uploads could not be checked", "warning"),
    ...checked(accuracy, drift, "Drift could not be checked", "warning"),
  ];
  const rank = ({ severity }) => SEVERITIES[severity].rank;
  const stakeOf = ({ nodes, stake }) => (nodes?.length ? (stake ?? 0) : Number.MAX_VALUE);
  return all.sort((a, b) => rank(b) - rank(a) || stakeOf(b) - stakeOf(a));
}

function lateReadings(page, late, overloads) {
  const isBlind = Boolean(overloads?.end) && instant(overloads.end) <= Date.now();
  return {
    severity: isBlind ? "critical" : "warning",
    title: "The readings are late",
    text: `They end on ${moment(page.grid, page.grid.readings_end)}, ${late} ago.`,
    remark: isBlind && `Overloads are checked only up to ${moment(page.grid, overloads.end)}.`,
    actions: page.may("ingest") && linkButton(page, "upload", "Upload readings"),
  };
}

function failedJob(page, job, lastIssued) {
  if (job?.status !== "failed") return [];
  const { severity, title, days, remedy } = JOBS[job.kind];
  const failedAt = instant(job.finished_at);
  const isMadeGood = job.kind === "issue" && lastIssued && instant(lastIssued.issued_at) >= failedAt;
  if (isMadeGood || Date.now() - failedAt > days * DAY) return [];
  const actions = remedy && page.may("operate") && linkButton(page, ...remedy);
  return [{ severity, title, text: job.error, remark: `On ${dateTime(job.finished_at)}.`, actions }];
}

function overloadConcerns(page, { overloads, unchecked, unit }) {
  const lacking = {
    severity: "warning",
    title: "Not checked for overload",
    text: "It has a capacity, but no forecast. Upload its readings, or check the spelling of its name.",
    nodes: unchecked,
    actions: page.may("ingest") && linkButton(page, "upload", "Upload readings"),
  };
  return [
    ...overloads.map((one) => overloadConcern(page, one, unit)),
    ...(unchecked.length ? [lacking] : []),
  ];
}

function overloadConcern(page, { name, kind, direction, capacity, probability, hours, peak, periods }, unit) {
  const { grid } = page;
  const [start, end] = [periods[0].start, periods.at(-1).end];
  const isLikely = probability >= LIKELY;
  const chance = `${percent(100 * probability, 0)} chance of passing its capacity of ${amount(capacity, unit)}`;
  const reach = `${amount(peak.value, unit)} (${percent(100 * peak.loading, 0)})`;
  const transfer = () =>
    openEventForm({ grid, node: name, start, end, kind: "transfer", onSaved: page.changed });
  return {
    severity: isLikely ? "critical" : "warning",
    title: `Overload ${isLikely ? "likely" : "possible"}${direction === "reverse" ? " in reverse flow" : ""}`,
    text: `${chance}. The forecast reaches ${reach} on ${moment(grid, peak.timestamp)}.`,
    remark: `At risk for ${hours} h between ${moment(grid, start)} and ${moment(grid, end)}.`,
    nodes: [name],
    stake: probability * Math.abs(peak.value),
    shown: { start, end },
    actions:
      kind === "node"
        ? page.may("operate") &&
          action("Record a transfer", transfer, { "aria-label": `Record a transfer from ${name}` })
        : linkButton(page, "loading", "See its members", { group: kind === "group" ? name : null }),
  };
}

/** A feed raises the same doubt at every upload, and that is one concern. */
function doubtfulUploads(page, { uploads }) {
  const alike = Map.groupBy(uploads.filter(isInDoubt), (upload) => upload.doubt_texts.join(" "));
  return [...alike].map(([text, same]) => {
    const [latest] = same;
    const undo = same.length > 1 ? linkButton(page, "upload", "See the uploads") : undoButton(page, latest);
    return {
      severity: "warning",
      title: `${counted(same.length, "upload")} in doubt`,
      text: text || "The file did not prove how it should be read.",
      remark: `${same.length > 1 ? "The last was sent" : "Sent"} on ${dateTime(latest.received_at)}.`,
      nodes: latest.kind === "readings" ? latest.nodes : [],
      shown: latest,
      actions: [acceptButton(page, same), undo],
    };
  });
}

function drift(page, { total, groups, nodes }) {
  const all = [["total", total], ...Object.entries(groups), ...Object.entries(nodes)];
  const drifting = all.filter(([, scores]) => scores?.drifting).map(([name]) => name);
  const concern = {
    severity: total?.drifting ? "critical" : "warning",
    title: "Drifting",
    text: "The error of the issued forecasts is over twice the usual one. If the meter is sound, train again.",
    nodes: drifting,
    stake: total?.drifting ? Number.MAX_VALUE : 0,
    actions: [
      linkButton(page, "accuracy", "See the errors"),
      page.may("operate") && linkButton(page, "models", "Train again"),
    ],
  };
  return drifting.length ? [concern] : [];
}
