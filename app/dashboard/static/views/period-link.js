// A node's name as a link to its chart at some period.

import { h } from "../lib/dom.js";
import { instant } from "../lib/time.js";
import { nodeLink } from "../ui/parts.js";
import { findingLink } from "./findings.js";

/** A period with no end is shown up to the last reading. With a `title`, the chart marks it. */
export function periodLink(page, node, period, title) {
  if (!period?.start) return nodeLink(page, node);
  const { start } = period;
  const end =
    period.end ?? (instant(start) < instant(page.grid.readings_end) ? page.grid.readings_end : start);
  return h("a.name", { href: findingLink(page, { start, end }, title, { node }), title: node }, node);
}
