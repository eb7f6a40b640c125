// The small pieces that views are made of.

import { ApiError } from "../lib/api.js";
import { h, show } from "../lib/dom.js";

export const heading = (title, subtitle, ...actions) =>
  h("div.heading", h("div", h("h1", title), subtitle && h("p.muted", subtitle)), h("div.row", actions));

export const card = (title, hint, ...content) =>
  h("section.card", { "aria-label": title }, h("div", h("h2", title), hint && h("p.muted", hint)), content);

export const stats = (...tiles) => h("dl.stats", tiles);

export const stat = (label, value, unit, remark) =>
  h("div.stat", h("dt", label), h("dd.figure", value, unit && h("small", ` ${unit}`)), h("dd.muted", remark));

/** Rows of [label, value]. Those with no value are left out. */
export const facts = (rows) =>
  h(
    "dl.facts",
    rows.filter(([, value]) => value).map(([label, value]) => [h("dt", label), h("dd", value)]),
  );

/** Tones: info, good, warning, danger. */
export const badge = (tone, text, title) => h(`span.badge.${tone}`, { title }, text);

export const notice = (tone, title, ...content) =>
  h(
    `div.notice.${tone}`,
    title && h("strong", title),
    content.map((part) => part && h("div", part)),
  );

export const bullets = (items) =>
  h(
    "ul",
    items.map((item) => h("li", item)),
  );

/** The `lesser` ones are folded away. */
export function warnings(texts, title, lesser = []) {
  const shown = texts.length > 1 ? bullets(texts.map(prose)) : texts.map(prose);
  const folded = h("details", h("summary", `${lesser.length} more warnings`), bullets(lesser.map(prose)));
  return texts.length > 0 && notice("warning", title, shown, lesser.length > 0 && folded);
}

/** The service puts the names of options between backticks. */
export const prose = (text) => text.split(/`(\w+)`/).map((part, i) => (i % 2 ? h("code", part) : part));

export function failure(error, action) {
  const isRefusal = error instanceof ApiError;
  if (!isRefusal) reportError(error);
  const title = isRefusal ? error.title : "The dashboard met an error";
  return h("div", { role: "alert" }, notice("danger", title, prose(error.message), action));
}

export const empty = (title, text, ...actions) =>
  h("section.card.empty", h("h2", title), h("p.muted", text), actions);

export const loading = (text = "Loading…") => h("div.loading", { role: "status" }, text);

export const linkButton = (page, view, label, params) =>
  h("a.button", { href: page.link(view, params) }, label);

export const nodeLink = (page, node) => h("a.name", { href: page.link("node", { node }), title: node }, node);

const TOAST_MS = 8000;
const toast = () => document.getElementById("toast");

/** With `caveats`, it stays up until it is dismissed. */
export function confirmed(text, caveats = []) {
  const dismiss = h("button", { onclick: () => show(toast()) }, "Dismiss");
  if (caveats.length) return show(toast(), notice("warning", text, ...caveats, dismiss));
  const message = notice("good", null, text);
  show(toast(), message);
  setTimeout(() => message.remove(), TOAST_MS);
}

export const dismissRefusal = () => toast().querySelector("[role=alert]")?.remove();

/** It stays up: someone who looked away must not think that the deed was done. */
export const refused = (error) =>
  show(toast(), failure(error, h("button", { onclick: dismissRefusal }, "Dismiss")));
