// A forecast's notices as concerns: accepting one, dismissing it, and taking that back.

import { h } from "../lib/dom.js";
import { amount } from "../lib/numbers.js";
import { dateTime, moment } from "../lib/time.js";
import { confirmDeed } from "../ui/dialog.js";
import { action } from "../ui/forms.js";
import { bullets, confirmed, linkButton, prose } from "../ui/parts.js";
import { openEventForm } from "./event-form.js";
import { eventText } from "./event-kinds.js";

/** Other kinds read well as they are, such as `level_shift`. */
const TITLES = {
  silent: "Silent meter",
  dead: "Dead meter",
  stuck: "Stuck meter",
  late: "Late readings",
  grid_late: "Late readings",
  closed: "Closed for a holiday",
  moved: "Load has moved",
  transfer: "Load transfer",
  renamed: "New name",
  reversed: "Reversed sign",
  implausible: "Implausible forecast",
  untrained: "Not yet trained",
  weather_feed: "The weather feed is failing",
};
const LEAD_IN = /^(?:, | and (?:[\d,]+ more)?)/;

const titleOf = ({ kind }) => TITLES[kind] ?? kind[0].toUpperCase() + kind.slice(1).replaceAll("_", " ");

/** The text without the list of nodes that it opens with: the links stand for that. */
function withoutNames({ text, nodes }) {
  let rest = text;
  for (const name of nodes) {
    if (rest.startsWith(name)) rest = rest.slice(name.length).replace(LEAD_IN, "");
    if (rest.startsWith(": ")) return rest.slice(2);
  }
  return text;
}

function remarkOn({ grid }, { start, end, load_at_stake: load }) {
  const period =
    start && (end ? `${moment(grid, start)} to ${moment(grid, end)}` : `Since ${moment(grid, start)}`);
  return [period, load && `${amount(load, grid.unit)} at stake`].filter(Boolean).join(" · ");
}

/** A request of a notice's proposal, in words. */
function stepText({ grid }, { path, body }) {
  const [resource, node] = path.split("/").slice(4).map(decodeURIComponent);
  if (resource === "trainings") return `Train ${body.method ?? "the model"} again.`;
  if (body.into) return `Merge ${node} into ${body.into}. This cannot be undone.`;
  if (body.retired_at)
    return `Retire ${node} from ${moment(grid, body.retired_at)}, and forecast it as zero.`;
  const until = body.end ? `until ${moment(grid, body.end)}` : "on";
  return `Record an event on ${body.node}, from ${moment(grid, body.start)} ${until}: ${eventText(body, grid.unit)}.`;
}

function confirmAcceptance(page, notice) {
  async function submit() {
    const { job } = await page.send("POST", `/notices/${notice.id}/accept`);
    if (job) page.go("models");
    return job ? "The training is queued." : "It is accepted, and forecasts follow it.";
  }
  const steps = bullets(notice.proposal.map((request) => stepText(page, request)));
  const content = [h("p.muted", prose(notice.text)), h("strong", "Accepting it will"), steps];
  confirmDeed(page, { title: "Accept this finding?", label: "Accept", submit }, content);
}

/** Where to go about a notice that proposes nothing. */
function remedy(page, { kind, nodes, drivers, start, end }) {
  const link = (view, label) => linkButton(page, view, label);
  if (kind === "weather_feed" || drivers.length) return link("drivers", "See the drivers");
  if (kind === "no_model") return link("models", "Train again");
  if (kind === "no_holidays") return link("settings", "Set the holidays");
  if (kind === "late" || kind === "grid_late") return link("upload", "Upload readings");
  const record = () => openEventForm({ grid: page.grid, node: nodes[0], start, end, onSaved: page.changed });
  return nodes.length === 1 && action("Record an event", record);
}

function actionsOn(page, notice) {
  const button = (label, work) =>
    action(label, work, {
      "aria-label": `${label}: ${[titleOf(notice), ...notice.nodes.slice(0, 1)].join(", ")}`,
    });
  const send = (deed, outcome) => async () => {
    await page.send("POST", `/notices/${notice.id}/${deed}`);
    confirmed(outcome);
    await page.changed();
  };
  if (notice.dismissed) return button("Restore", send("restore", "It is back on the list."));
  return [
    notice.proposal.length ? button("Accept", () => confirmAcceptance(page, notice)) : remedy(page, notice),
    notice.dismissible && button("Dismiss", send("dismiss", "It is dismissed. No number has changed.")),
  ];
}

const concernOf = (page, notice) => ({
  severity: notice.severity,
  title: titleOf(notice),
  text: withoutNames(notice),
  remark: notice.dismissed
    ? `Dismissed on ${dateTime(notice.dismissed.at)} by ${notice.dismissed.by}.`
    : remarkOn(page, notice),
  nodes: notice.nodes,
  stake: notice.load_at_stake,
  shown: notice,
  actions: page.may("operate") && actionsOn(page, notice),
});

export const noticeConcerns = (page, { notices }) =>
  notices.filter(({ dismissed }) => !dismissed).map((notice) => concernOf(page, notice));

export const dismissedConcerns = (page, { notices = [] }) =>
  notices.filter(({ dismissed }) => dismissed).map((notice) => concernOf(page, notice));
