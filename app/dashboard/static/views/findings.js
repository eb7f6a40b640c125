// A finding of the quality report on a chart: the link that leads there, and its mark.

import { DAY, instant, lengthOf } from "../lib/time.js";
import { asStamp } from "../ui/range.js";

const STEPS_AROUND = 12;

/** The chart of a node, with some time on either side of the finding. `title` names the mark. */
export function findingLink(page, { start, end }, title, where) {
  const [from, until] = [instant(start), instant(end)];
  const margin = Math.max(DAY, (until - from) / 2, STEPS_AROUND * lengthOf(page.grid.resolution));
  const range = { from: asStamp(from - margin), to: asStamp(until + margin) };
  return page.link(where.node ? "node" : "forecast", {
    ...where,
    ...range,
    mark: title,
    "mark.from": start,
    "mark.to": end,
  });
}

export function markedFinding({ params }) {
  const [start, end] = [params["mark.from"], params["mark.to"]].map(instant);
  return params.mark && start <= end ? { start, end, label: params.mark, tone: "finding" } : null;
}
