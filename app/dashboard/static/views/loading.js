// The hierarchy, a level at a time, as a heat map of hours by node.

import { h } from "../lib/dom.js";
import { counted, largest, NONE, percent, spoken, typical, whole } from "../lib/numbers.js";
import * as time from "../lib/time.js";
import { chooser } from "../ui/forms.js";
import { badge, card, heading, nodeLink } from "../ui/parts.js";
import { amounts, figures, table } from "../ui/table.js";
import { periodChooser, periodOf } from "./period.js";
import { groupsAbove, groupsOf } from "./series.js";

const LOADING = "Loading";
const HEATS = [
  { above: 100, name: "over", label: "Over 100%" },
  { above: 80, name: "heavy", label: "80 to 100%" },
  { above: 50, name: "fair", label: "50 to 80%" },
  { above: -Infinity, name: "light", label: "Up to 50%" },
];
const MEASURES = { loading: "Percent of capacity", load: "Load", share: "Participation factor" };
const LEVELS = { members: "This level", all: "All levels below" };
const [PALEST, DEEPEST] = [4, 48]; // percent of grey, for a node with no capacity
const BRIEF = new Intl.NumberFormat("en", {
  maximumFractionDigits: 2,
  maximumSignificantDigits: 3,
  roundingPriority: "lessPrecision",
});

const chosen = (choices, given, usual) => (Object.hasOwn(choices, given) ? given : usual);
const brief = (value) =>
  value == null ? NONE : (Math.abs(value) >= 100 ? whole(value) : BRIEF.format(value)).replace("-", "−");
const asPercent = (part) => (part == null ? null : 100 * part);
const loadingAt = (row, i) => (row.capacity ? (100 * row.values[i]) / row.capacity : null);
const levelLink = (page, group, text) =>
  h("a.name", { href: page.link("loading", { group, show: page.params.show }) }, text);

/** From the whole grid down to the group that holds `name`. */
const trail = (page, groups, name) => [
  levelLink(page, null, "Whole grid"),
  groupsAbove(groups, name)
    .reverse()
    .map((group) => [h("span.muted", "›"), levelLink(page, group, group)]),
];

/** For a node's own page, where the grid has groups. */
export function placeInHierarchy(page, name) {
  function draw({ groups }) {
    const members = groups.find((group) => group.name === name)?.members;
    const below = members && [h("span.muted", "›"), levelLink(page, name, counted(members.length, "member"))];
    const steps = [trail(page, groups, name), h("span.muted", "›"), h("b.name", name), below];
    return groups.length > 0 && h("div.row.trail", { role: "group", "aria-label": "Hierarchy" }, steps);
  }
  return page.live(() => [groupsOf(page)], draw, { quiet: true });
}

/** The colour is the loading, either way. With no capacity it is grey, and deepest at the node's own peak. */
function heatCell(row, i, text, title) {
  if (row.capacity) {
    const { name } = HEATS.find(({ above }) => Math.abs(loadingAt(row, i)) > above);
    return h(`span.heat.${name}`, { title }, text);
  }
  const cell = h("span.heat.unrated", { title }, text);
  const part = Math.abs(row.values[i]) / (largest(row.values) || 1);
  cell.style.setProperty("--depth", `${PALEST + (DEEPEST - PALEST) * part ** 2}%`);
  return cell;
}

function hourColumns(reply, measure, scale) {
  const { columns } = reply;
  const valueAt = {
    loading: loadingAt,
    load: (row, i) => row.values[i] / scale.per,
    share: (row, i) => asPercent(row.shares?.[i]),
  }[measure];
  return columns.map((stamp, i) => {
    const when = time.interval({ ...reply, timestamps: columns }, i);
    const isNewDay = stamp.slice(0, 10) !== columns[i - 1]?.slice(0, 10);
    const hour = `${isNewDay ? time.weekday(stamp) : ""}\n${time.clockTime(stamp).replace(":00", "")}`;
    const value = (row) => valueAt(row, i);
    const text = (row) =>
      measure === "loading" && row.capacity ? whole(value(row)).replace("-", "−") : brief(value(row));
    return {
      title: `${when} (${measure === "load" ? scale.unit : "%"})`,
      heading: h("span.hour", time.isCoarse(reply) ? time.dayAndMonth(time.wall(stamp)) : hour),
      numeric: true,
      value,
      cell: (row) => heatCell(row, i, text(row), `${row.name}, ${when}: ${scale.amount(row.values[i])}`),
    };
  });
}

/** `overBelow` names a group once for each overload under it. */
function nameCell(page, row, overBelow) {
  const count = overBelow.filter((group) => group === row.name).length;
  const mayPass = row.capacity && row.loading <= 1 && row.upper > row.capacity;
  return h(
    "div.row.unbroken",
    row.kind === "group" ? levelLink(page, row.name, `${row.name} ›`) : nodeLink(page, row.name),
    count > 0 && badge("danger", `${whole(count)} over`, "Forecast to pass their capacity, under this group"),
    row.fallback && badge("warning", "Simpler", row.fallback),
    mayPass && badge("warning", "P90 over", "Its P90 passes its capacity"),
  );
}

function key(rows) {
  const item = (name, label) => h("li", h(`span.heat.${name}`), label);
  const grey = item("unrated", "No capacity: darker nearer its own peak");
  grey.firstChild.style.setProperty("--depth", `${DEEPEST}%`);
  const isRated = (row) => row.capacity;
  const heats = rows.some(isRated) && HEATS.toReversed().map(({ name, label }) => item(name, label));
  return h("ul.legend", heats, !rows.every(isRated) && grey);
}

function heatMap(page, reply, { groups }) {
  const { group } = page.params;
  const isShown = (row) => page.params.levels === "all" || row.parent === (group ?? "total");
  const rows = reply.rows.filter(isShown);
  const overBelow = reply.rows
    .filter((row) => row.loading > 1)
    .flatMap((row) => groupsAbove(groups, row.name));
  const isRated = rows.some((row) => row.capacity);
  const measure = chosen(MEASURES, page.params.show, isRated ? "loading" : "load");
  const scale = spoken(reply.unit, typical(rows.map((row) => largest(row.values))));
  const peak = `Peak (${scale.unit})`;
  const columns = [
    { title: "Name", value: (row) => row.name, cell: (row) => nameCell(page, row, overBelow) },
    amounts(peak, (row) => row.peak, scale),
    isRated &&
      figures(
        LOADING,
        (row) => asPercent(row.loading),
        (value) => percent(value, 0),
      ),
    figures(
      "Share",
      (row) => asPercent(row.share),
      (value) => percent(value, 2),
      { hint: "Mean participation factor", minor: true },
    ),
    ...hourColumns(reply, measure, scale),
  ];
  const about = {
    loading:
      "The largest forecast flow in the hours of each column, in percent of capacity. A minus sign is export.",
    load: `The largest forecast flow in the hours of each column, in ${scale.unit}. A minus sign is export.`,
    share: "The mean share of the grid's total in the hours of each column, in percent.",
  }[measure];
  const place = group
    ? [trail(page, groups, group), h("span.muted", "›"), h("b.name", group)]
    : h("b", "Whole grid");
  const controls = h(
    "div.row",
    h(
      "a.button",
      { href: group ? page.link("node", { node: group }) : page.link("forecast") },
      "Open its chart",
    ),
    groups.length > 0 &&
      chooser(
        page,
        "Levels",
        "levels",
        Object.entries(LEVELS),
        chosen(LEVELS, page.params.levels, "members"),
      ),
    chooser(page, "Show", "show", Object.entries(MEASURES), measure),
  );
  const options = { search: (row) => row.name, sort: isRated ? LOADING : peak };
  return [
    h("div.row.toolbar", h("div.row.trail", { role: "group", "aria-label": "Hierarchy" }, place), controls),
    card(
      periodOf(page).label,
      about,
      key(rows),
      h("div.heat-map", table(page, "loading", rows, columns, options)),
    ),
  ];
}

export function loading(page) {
  const query = { ...periodOf(page).query, group: page.params.group };
  return [
    heading("Loading", page.grid.name, periodChooser(page)),
    page.live(
      () => [page.get("/loading", query), groupsOf(page)],
      (...replies) => heatMap(page, ...replies),
    ),
  ];
}
