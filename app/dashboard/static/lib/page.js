// What a view is given: its grid, requests about it, and panels that keep themselves up to date.

import { livePanel } from "../ui/panel.js";
import { address, currentAddress } from "./address.js";
import { gridPath, json, request, withQuery } from "./api.js";
import { saveCsv } from "./csv.js";
import { Replies } from "./replies.js";

const ROLES = ["read", "ingest", "operate", "admin"];

/** A page belongs to one view of one grid, and is closed on leaving: a late reply has nowhere to show. */
export class Page {
  #closing = new AbortController();
  #replies = new Replies(this.#closing.signal);
  #panels = [];
  #memory = new Map();

  /** `changed` tells the whole dashboard to read the service again. */
  constructor({ view, params, grid, rights, changed }) {
    Object.assign(this, { view, params, grid, rights, changed });
  }

  get isOpen() {
    return !this.#closing.signal.aborted;
  }

  get isLoad() {
    return this.grid.quantity === "load";
  }

  close() {
    this.#closing.abort();
  }

  may(role) {
    return ROLES.indexOf(this.rights.role) >= ROLES.indexOf(role);
  }

  link(view, params) {
    return address(view, { grid: this.grid.name, period: this.params.period, ...params });
  }

  go(view, params) {
    if (this.isOpen) location.hash = this.link(view, params);
  }

  choose(params) {
    location.replace(this.link(this.view, { ...this.params, ...params }));
  }

  /** Notes in the address what the view shows already, for Back and for bookmarks. Nothing is redrawn. */
  note(params) {
    const current = currentAddress();
    if (!this.isOpen || current.view !== this.view) return;
    history.replaceState(
      null,
      "",
      address(this.view, { grid: this.grid.name, ...current.params, ...params }),
    );
    this.params = currentAddress().params;
  }

  /** A route that starts with a slash is the grid's own. */
  #url(route, query) {
    return withQuery(route.startsWith("/") ? gridPath(this.grid.name) + route : route, query);
  }

  get(route, query, version) {
    return this.#replies.get(this.#url(route, query), version);
  }

  send(method, route, body, query) {
    return json(this.#url(route, query), { method, body });
  }

  /** The file is named by the grid, the `subject`, the day of its first stamp, and the unit. */
  async download(subject, route, query, body) {
    const options = { method: body ? "POST" : "GET", body, headers: { Accept: "text/csv" } };
    const { text } = await request(this.#url(route, query), options);
    const day = /\d{4}-\d\d-\d\d(?=T\d\d:)/.exec(text)?.[0];
    saveCsv([this.grid.name, subject ?? "forecast", day, this.grid.unit], text);
  }

  /** State that outlives a redraw, but not the page. */
  remembered(name, initial) {
    if (!this.#memory.has(name)) this.#memory.set(name, initial);
    return this.#memory.get(name);
  }

  /** `load` gives a list of replies or promises, and `draw` gets them whenever one has changed. */
  live(load, draw, options) {
    const panel = livePanel(load, draw, options);
    this.#panels.push(panel);
    return panel.element;
  }

  /** For forms, which a redraw would empty. */
  once(load, draw) {
    return this.live(load, draw, { once: true });
  }

  /** One panel alone, whose `load` now asks for something else. */
  reload(element) {
    element.setAttribute("aria-busy", "true");
    this.#panels.find((panel) => panel.element === element)?.update(true);
  }

  refresh(isUrgent) {
    if (isUrgent) this.#replies.distrustPending();
    this.#panels = this.#panels.filter((panel) => panel.element.isConnected);
    for (const panel of this.#panels) panel.update(isUrgent);
  }
}
