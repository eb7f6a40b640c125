// Who sent what and when, and undoing or accepting an upload.

import { h } from "../lib/dom.js";
import { counted, whole } from "../lib/numbers.js";
import { dateTime, instant, moment } from "../lib/time.js";
import { confirmDeed } from "../ui/dialog.js";
import { action } from "../ui/forms.js";
import { badge, bullets, card, facts, prose, warnings } from "../ui/parts.js";
import { figures, table } from "../ui/table.js";

const MOST_LISTED = 200;
const MOST_NAMED = 3;
const KINDS = { readings: "Readings", drivers: "Drivers", deletion: "Deletion" };

export const readDoubtful = (page) => page.get("/uploads", { doubtful: true, limit: MOST_LISTED });
export const isInDoubt = (upload) => upload.doubts > 0 && !upload.accepted_at && !upload.undone_at;

const covered = ({ grid }, { start, end }) => start && `${moment(grid, start)} to ${moment(grid, end)}`;
const sender = (upload) => (upload.key_name ?? upload.key_id) + (upload.source ? ` (${upload.source})` : "");

function seriesOf({ nodes, node_count: count }) {
  const named = nodes.slice(0, MOST_NAMED).join(", ");
  return count > MOST_NAMED ? `${named} and ${whole(count - MOST_NAMED)} more` : named;
}

const described = (page, upload) =>
  facts([
    ["Sent", `${dateTime(upload.received_at)} by ${sender(upload)}`],
    [KINDS[upload.kind], seriesOf(upload)],
    ["Covers", covered(page, upload)],
    ["Changed", `${counted(upload.changed, "reading")}, and ${whole(upload.replaced)} had a value before`],
  ]);

export function undoButton(page, upload) {
  async function submit() {
    const undone = await page.send("POST", `/uploads/${upload.id}/undo`);
    const text = `Undone: ${counted(undone.restored, "reading")} brought back and ${whole(undone.removed)} removed.`;
    return { text, warnings: undone.warnings };
  }
  const effect =
    "What it replaced comes back, and what it added goes. Later uploads keep their values. An undo is final.";
  const deed = { title: "Undo this upload?", label: "Undo", submit, isDestructive: true };
  const confirm = () => confirmDeed(page, deed, described(page, upload), h("p.muted", effect));
  return page.may("operate") && action("Undo", confirm, { "aria-label": `Undo upload ${upload.id}` });
}

/** For `uploads` that raised the same doubts. */
export function acceptButton(page, uploads) {
  const [latest] = uploads;
  async function submit() {
    for (const { id } of uploads) await page.send("POST", `/uploads/${id}/accept`);
    return `${counted(uploads.length, "upload")} accepted.`;
  }
  const title =
    uploads.length > 1 ? `Were these ${whole(uploads.length)} uploads read rightly?` : "Was it read rightly?";
  const effect = "No reading changes. To settle this for later files, upload them through a saved source.";
  const content = () => [described(page, latest), warnings(latest.doubt_texts), h("p.muted", effect)];
  const confirm = () => confirmDeed(page, { title, label: "Accept", submit }, content());
  return page.may("operate") && action("Accept", confirm, { "aria-label": `Accept upload ${latest.id}` });
}

function standing(upload) {
  if (upload.undone_at) return "Undone";
  if (isInDoubt(upload)) return "In doubt";
  return upload.accepted_at ? "Accepted" : "Stored";
}

function standingCell(upload) {
  const tone = { Undone: "info", "In doubt": "warning" }[standing(upload)] ?? "good";
  const summary = h(
    "summary",
    { "aria-label": `Doubts of upload ${upload.id}` },
    counted(upload.doubts, "doubt"),
  );
  const doubts =
    upload.doubt_texts.length > 0 && h("details", summary, bullets(upload.doubt_texts.map(prose)));
  return [badge(tone, standing(upload)), doubts];
}

function recordCard(page, uploads) {
  const deeds = (upload) =>
    !upload.undone_at &&
    h("div.row.unbroken", isInDoubt(upload) && acceptButton(page, [upload]), undoButton(page, upload));
  const columns = [
    { title: "Sent", value: (row) => dateTime(row.received_at), rank: (row) => instant(row.received_at) },
    { title: "By", value: sender, minor: true },
    { title: "Kind", value: (row) => KINDS[row.kind], minor: true },
    { title: "Series", value: seriesOf, cell: (row) => h("span.name", seriesOf(row)) },
    { title: "Covers", value: (row) => covered(page, row), rank: (row) => instant(row.start), minor: true },
    figures("Changed", (row) => row.changed, whole, { minor: true }),
    figures("Replaced", (row) => row.replaced, whole, { minor: true }),
    { title: "Standing", value: standing, cell: standingCell },
    page.may("operate") && { title: "Action", cell: deeds },
  ];
  const search = (row) => [sender(row), KINDS[row.kind], standing(row), ...row.nodes].join(" ");
  const hint = `The last ${whole(MOST_LISTED)}, and older ones that are in doubt. Each is listed for as long as it can be undone.`;
  return card("Past uploads", hint, table(page, "uploads", uploads, columns, { search }));
}

/** A live feed soon pushes any upload out of the latest, so those in doubt are asked for apart. */
export function uploadRecord(page) {
  const load = () => [page.get("/uploads", { limit: MOST_LISTED }), readDoubtful(page)];
  function draw(latest, doubtful) {
    const byId = new Map(
      [...latest.uploads, ...doubtful.uploads.filter(isInDoubt)].map((one) => [one.id, one]),
    );
    return byId.size > 0 && recordCard(page, [...byId.values()]);
  }
  return page.live(load, draw, { quiet: true });
}
