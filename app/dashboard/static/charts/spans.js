// Stretches of time, such as events, as bars along the time axis. Each has a `start`, an `end`, a `label`
// and a `tone`.

import { svg } from "../lib/dom.js";

const LANE_HEIGHT = 18;
const MOST_LANES = 3;
const LEAST_WIDTH = 3;
const CHARACTER_WIDTH = 7;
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

/** On its bar if it fits. A bar that has its lane to itself may take the wider side instead. */
function caption({ left, right }, label, { x, y, width }, isAlone) {
  const text = (kind, at, anchor, room) =>
    svg(`text.lane-label${kind}`, { x: at, y: y + 12, "text-anchor": anchor }, fitted(label, room));
  const [before, after] = [x - left, right - x - width];
  if (!isAlone || fitted(label, width) === label || width > Math.max(before, after))
    return text("", x + 4, "start", width);
  return after > before || fitted(label, after) === label
    ? text(".outside", x + width + 4, "start", after)
    : text(".outside", x - 4, "end", before);
}

export function laneMarks(frame, spans) {
  const { at, left, right, top, bottom } = frame;
  const lanes = lanesOf(spans);
  return spans.map(({ start, end, label, tone }, i) => {
    const [x, until] = [Math.max(left, at(start)), Math.min(right, at(end))];
    const bar = { x, y: bottom + 2 + LANE_HEIGHT * lanes[i], width: Math.max(LEAST_WIDTH, until - x) };
    const isTinted = spans.length <= MOST_LANES && bar.width < 0.9 * (right - left);
    return svg(
      `g.${tone}`,
      isTinted && svg("rect.tint", { ...bar, y: top, height: bottom - top }),
      svg("rect.lane", { ...bar, height: LANE_HEIGHT - 2, rx: 3 }),
      caption(frame, label, bar, lanes.indexOf(lanes[i]) === lanes.lastIndexOf(lanes[i])),
    );
  });
}
