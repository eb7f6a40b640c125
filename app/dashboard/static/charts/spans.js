// Stretches of time, such as events, as bars along the time axis. Each has a `start`, an `end`, a `label`
// and a `tone`.

import { svg } from "../lib/dom.js";

const LANE_HEIGHT = 18;
const MOST_LANES = 3;
const LEAST_WIDTH = 3;
const CHARACTER_WIDTH = 6.2;
const LEAST_CHARACTERS = 6;

/** For each span, the first lane that is free. The last lane takes all that are left. */
function lanesOf(spans) {
  const lanes = Array.from({ length: MOST_LANES }, () => []);
  return spans.map((span) => {
    const free = lanes.findIndex((lane) =>
      lane.every(({ start, end }) => end <= span.start || start >= span.end),
    );
    const lane = free < 0 ? MOST_LANES - 1 : free;
    lanes[lane].push(span);
    return lane;
  });
}

export const lanesHeight = (spans) => LANE_HEIGHT * (Math.max(-1, ...lanesOf(spans)) + 1);

function fitted(label, width) {
  const room = Math.floor((width - 8) / CHARACTER_WIDTH);
  if (label.length <= room) return label;
  return room < LEAST_CHARACTERS ? null : `${label.slice(0, room - 1)}…`;
}

export function laneMarks({ at, left, right, top, bottom }, spans) {
  const lanes = lanesOf(spans);
  return spans.map(({ start, end, label, tone }, i) => {
    const [x, until] = [Math.max(left, at(start)), Math.min(right, at(end))];
    const width = Math.max(LEAST_WIDTH, until - x);
    const y = bottom + 2 + LANE_HEIGHT * lanes[i];
    const fillsChart = width > 0.9 * (right - left);
    return svg(
      `g.${tone}`,
      !fillsChart &&
        spans.length <= MOST_LANES &&
        svg("rect.tint", { x, width, y: top, height: bottom - top }),
      svg("rect.lane", { x, width, y, height: LANE_HEIGHT - 2, rx: 3 }),
      svg("text.lane-label", { x: x + 4, y: y + 12 }, fitted(label, width)),
    );
  });
}
