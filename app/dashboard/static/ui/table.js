// A table that sorts, searches and saves all its rows, and draws only a page of them.

import { csvText, saveCsv } from "../lib/csv.js";
import { h, redraw } from "../lib/dom.js";
import { NONE, number, whole } from "../lib/numbers.js";
import { instant, moment } from "../lib/time.js";

const PAGE_ROWS = 25;
const collator = new Intl.Collator("en", { numeric: true });
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** A column of figures, aligned right and sorted largest first. */
export const figures = (title, value, format, more) => ({
  title,
  value,
  cell: (row) => format(value(row)),
  numeric: true,
  ...more,
});

/** A column of loads in the unit of a `scale` from spoken(). They are saved in that unit too. */
export const amounts = (title, value, { per }, { format = number, ...more } = {}) =>
  figures(title, (row) => (value(row) == null ? null : value(row) / per), format, more);

/** A column of the stamps in each row's field `name`, on the grid's clock. */
export const moments = (title, grid, name, more) => ({
  title,
  value: (row) => row[name],
  rank: (row) => instant(row[name]),
  cell: (row) => h("span.unbroken", moment(grid, row[name])),
  ...more,
});

function sorted(rows, column, descending) {
  if (!column) return rows;
  const keyed = rows.map((row) => [(column.rank ?? column.value)(row), row]);
  keyed.sort(([a], [b]) => {
    if (a == null || b == null) return (a == null) - (b == null); // blanks last, either way
    return (descending ? -1 : 1) * (typeof a === "string" ? collator.compare(a, b) : a - b);
  });
  return keyed.map(([, row]) => row);
}

const classOf = (column) => [column.numeric && "numeric", column.minor && "minor"].filter(Boolean).join(" ");

function headerCell(column, state, change) {
  const isSorted = state.sort === column.title;
  const descending = isSorted ? !state.descending : Boolean(column.numeric || column.rank);
  const onclick = () => change({ sort: column.title, descending, page: 0 });
  const order = isSorted && (state.descending ? "descending" : "ascending");
  const attributes = { scope: "col", class: classOf(column), title: column.hint, "aria-sort": order };
  const text = column.heading ?? column.title;
  const named = { onclick, "aria-label": column.heading && column.title };
  return h("th", attributes, column.value ? h("button", named, text) : text);
}

const cellOf = (column, row) =>
  h("td", { class: classOf(column) }, column.cell ? column.cell(row) : (column.value(row) ?? NONE));

function pager(count, state, change) {
  const first = state.page * PAGE_ROWS;
  const turn = (label, by, isPossible) => {
    const onclick = () => isPossible && change({ page: state.page + by });
    return h("button", { onclick, "aria-disabled": String(!isPossible) }, label);
  };
  return h(
    "div.row.pager",
    h("span.muted", `${whole(first + 1)}–${whole(Math.min(first + PAGE_ROWS, count))} of ${whole(count)}`),
    turn("Previous", -1, first > 0),
    turn("Next", 1, first + PAGE_ROWS < count),
  );
}

/** A table's order, search and page are kept in the address under its name, so that Back returns to them. */
function stateIn(page, name, usual) {
  const kept = (part) => page.params[`${name}.${part}`];
  return {
    sort: kept("sort") ?? usual.sort,
    descending: kept("sort") ? kept("order") === "down" : usual.descending,
    query: kept("search") ?? "",
    page: Math.max(0, Number.parseInt(kept("page")) - 1) || 0,
  };
}

function keepState(page, name, state, usual) {
  const isUsual = state.sort === usual.sort && state.descending === usual.descending;
  page.note({
    [`${name}.sort`]: isUsual ? null : state.sort,
    [`${name}.order`]: !isUsual && state.descending ? "down" : null,
    [`${name}.search`]: state.query,
    [`${name}.page`]: state.page ? state.page + 1 : null,
  });
}

/**
 * A column has a `title`, a `value` to sort and save, and optionally a `cell` to show and a `rank` to sort by
 * instead. A `heading` is shown for a long title. `minor` ones give way on a narrow screen.
 * `search` gives a row's text. A table that can be
 * searched, or is marked `saved`, can be downloaded.
 */
export function table(
  page,
  name,
  rows,
  allColumns,
  { search, sort, descending = true, saved = search } = {},
) {
  const columns = allColumns.filter(Boolean);
  const state = stateIn(page, name, { sort, descending });
  const body = h("div.stack");

  function chosen() {
    const query = search && folded(state.query.trim());
    const found = query ? rows.filter((row) => folded(search(row)).includes(query)) : rows;
    return sorted(
      found,
      columns.find(({ title }) => title === state.sort),
      state.descending,
    );
  }

  function change(changes) {
    Object.assign(state, changes);
    keepState(page, name, state, { sort, descending });
    draw();
  }

  function draw() {
    const found = chosen();
    state.page = Math.max(0, Math.min(state.page, Math.ceil(found.length / PAGE_ROWS) - 1));
    const visible = found.slice(state.page * PAGE_ROWS, (state.page + 1) * PAGE_ROWS);
    const head = h(
      "thead",
      h(
        "tr",
        columns.map((column) => headerCell(column, state, change)),
      ),
    );
    const lines = visible.map((row) =>
      h(
        "tr",
        columns.map((column) => cellOf(column, row)),
      ),
    );
    redraw(
      body,
      h("div.scroller", h("table", { "aria-label": name }, head, h("tbody", lines))),
      !found.length && h("p.muted", { role: "status" }, "Nothing matches that search."),
      found.length > PAGE_ROWS && pager(found.length, state, change),
    );
  }

  function save() {
    const kept = columns.filter((column) => column.value);
    const lines = chosen().map((row) => kept.map((column) => column.value(row)));
    const today = new Date().toLocaleDateString("sv", { timeZone: page.grid.timezone }); // as 2025-03-01
    saveCsv([page.grid.name, name, today], csvText([kept.map((column) => column.title), ...lines]));
  }

  draw();
  const oninput = (event) => change({ query: event.target.value, page: 0 });
  const box = { type: "search", placeholder: "Search", "aria-label": `Search ${name}`, value: state.query };
  const saving = h("button", { onclick: save }, "Download table");
  const tools = h("div.row.toolbar", search && h("input", { ...box, oninput }), saving);
  return h("div.stack", search && tools, body, saved && !search && tools);
}
