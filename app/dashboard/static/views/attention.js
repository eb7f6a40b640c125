// The one list of what needs attention, and its summary for the forecast.

import { h } from "../lib/dom.js";
import { counted, whole } from "../lib/numbers.js";
import { badge, bullets, card, empty, heading, notice, prose } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { concernsIn, readConcerns, SEVERITIES } from "./concerns.js";
import { dismissedConcerns } from "./notice-concerns.js";
import { periodLink } from "./period-link.js";
import { periodChooser } from "./period.js";

const MOST_NAMED = 4;
const MOST_IN_SUMMARY = 3;

const needsAction = ({ severity }) => severity !== "info";

/** Each link opens the node's chart at the time concerned. */
const linksOf = (page, { title, nodes = [], shown }) =>
  nodes.map((name, i) => [i > 0 && ", ", periodLink(page, name, shown, title)]);

function account(page, concern) {
  const links = linksOf(page, concern);
  const others = links.slice(MOST_NAMED);
  const summary = h("summary", `${whole(others.length)} more`);
  return h(
    "div.concern",
    h("div", h("strong", concern.title), links.length > 0 && ": ", links.slice(0, MOST_NAMED)),
    others.length > 0 &&
      h("details", summary, h("p", linksOf(page, { ...concern, nodes: concern.nodes.slice(MOST_NAMED) }))),
    h("p", prose(concern.text)),
    concern.remark && h("p.muted", concern.remark),
  );
}

function list(page, name, concerns) {
  const severityBadge = ({ severity }) => badge(SEVERITIES[severity].tone, SEVERITIES[severity].label);
  const columns = [
    { title: "Severity", cell: severityBadge },
    { title: "What", cell: (concern) => account(page, concern) },
    { title: "Action", cell: (concern) => h("div.row", concern.actions) },
  ];
  const search = ({ title, text, nodes = [] }) => [title, text, ...nodes].join(" ");
  return h(
    "div.concerns",
    table(page, name, concerns, columns, { search: concerns.length > 10 && search, saved: false }),
  );
}

function folded(page, title, name, concerns) {
  const summary = h("summary", { "aria-label": title }, `${title} (${whole(concerns.length)})`);
  return concerns.length > 0 && h("details.card", summary, list(page, name, concerns));
}

function capacityHint(page, overloads) {
  const link = h("a", { href: page.link("upload", { holds: "nodes" }) }, "Set capacities from a table");
  return (
    page.isLoad && !overloads && h("p.muted", "No node has a capacity, so no overload can be told. ", link)
  );
}

function draw(page, ...replies) {
  const [notices, overloads] = replies;
  const concerns = concernsIn(page, ...replies);
  const [open, minor] = [concerns.filter(needsAction), concerns.filter((one) => !needsAction(one))];
  return [
    open.length
      ? card("Needs attention", "The most serious first.", list(page, "attention", open))
      : empty("Nothing needs attention", "The readings, the forecast, jobs and uploads have been checked."),
    capacityHint(page, overloads),
    folded(page, "For information", "information", minor),
    folded(page, "Dismissed", "dismissed", dismissedConcerns(page, notices)),
  ];
}

export const attention = (page) => [
  heading("Attention", page.grid.name, page.isLoad && periodChooser(page)),
  page.live(
    () => readConcerns(page),
    (...replies) => draw(page, ...replies),
  ),
];

function summary(page, concerns) {
  if (!concerns.length) return null;
  const line = (concern) => {
    const links = linksOf(page, concern);
    const more = links.length > MOST_NAMED && ` and ${whole(links.length - MOST_NAMED)} more`;
    return [concern.title, links.length > 0 && ": ", links.slice(0, MOST_NAMED), more];
  };
  const title = `${counted(concerns.length, "thing")} ${concerns.length > 1 ? "need" : "needs"} attention`;
  const lines = bullets(concerns.slice(0, MOST_IN_SUMMARY).map(line));
  const link = h("a", { href: page.link("attention") }, "Open the list");
  return notice(SEVERITIES[concerns[0].severity].tone, [title, " · ", link], lines);
}

export const attentionSummary = (page) =>
  page.live(
    () => readConcerns(page),
    (...replies) => summary(page, concernsIn(page, ...replies).filter(needsAction)),
    { quiet: true },
  );
