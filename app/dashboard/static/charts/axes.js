// Axes. A horizontal one has the `positions` of its points, `ticks(most)`, and `describe(index)`.

import * as time from "../lib/time.js";

const { DAY, HOUR, MONTHS } = time;
const PLAIN = new Intl.NumberFormat("en", { maximumSignificantDigits: 10 });

/** Round figures that span a range, about `count` of them. */
export function roundTicks(low, high, count) {
  const margin = high - low > 1e-6 * Math.abs(high) + 1e-9 ? 0 : Math.abs(high) / 10 || 1;
  const rough = (high - low + 2 * margin) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find((factor) => factor * power >= 0.999 * rough);
  const first = Math.floor((low - margin) / step);
  return Array.from({ length: Math.ceil((high + margin) / step) - first + 1 }, (_, i) => {
    const at = (first + i) * step;
    return { at, label: Math.abs(at) >= 1e10 ? at.toExponential(1) : PLAIN.format(at).replace("-", "−") };
  });
}

const everyHours = (hours) => ({
  length: hours * HOUR,
  unit: HOUR,
  holds: (at) => at.getUTCHours() % hours === 0,
  label: (at) => (at.getUTCHours() ? at.toISOString().slice(11, 16) : time.shortDate(at)),
});

const everyDays = (days) => ({
  length: days * DAY,
  unit: DAY,
  holds: (at) => Math.round(at / DAY) % days === 0,
  label: time.dayAndMonth,
});
const everyMonths = (months) => ({
  length: months * 30 * DAY,
  unit: DAY,
  holds: (at) => at.getUTCDate() === 1 && (12 * at.getUTCFullYear() + at.getUTCMonth()) % months === 0,
  label: (at) => `${MONTHS[at.getUTCMonth()]} ${at.getUTCFullYear()}`,
});
const SPACINGS = [
  ...[1, 2, 3, 6, 12, 24].map(everyHours),
  ...[2, 4, 7, 14].map(everyDays),
  ...[1, 2, 3, 6, 12, 60].map(everyMonths),
];

/** Stretches of time over which the stamps have one offset. */
function stretches(stamps, step) {
  const found = [];
  for (const stamp of stamps) {
    const at = time.instant(stamp);
    const offset = time.wall(stamp) - at;
    if (found.at(-1)?.offset !== offset) found.push({ start: at, offset });
    found.at(-1).end = at + step;
  }
  return found;
}

function clockTicks(stamps, step, most) {
  const span = time.instant(stamps.at(-1)) - time.instant(stamps[0]);
  const spacing = SPACINGS.find(({ length }) => length >= Math.max(span / most, step)) ?? SPACINGS.at(-1);
  const ticks = [];
  for (const { start, end, offset } of stretches(stamps, step)) {
    const first = Math.ceil((start + offset) / spacing.unit) * spacing.unit;
    for (let at = first; at < end + offset; at += spacing.unit) {
      const clock = new Date(at);
      const major = spacing.length < DAY && clock.getUTCHours() === 0;
      if (spacing.holds(clock)) ticks.push({ at: at - offset, label: spacing.label(clock), major });
    }
  }
  return ticks;
}

/** The index of the position that is closest to `at`. */
export function nearest(positions, at) {
  let [low, high] = [0, positions.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (positions[middle] < at) low = middle;
    else high = middle;
  }
  return at - positions[low] <= positions[high] - at ? low : high;
}

/** Over every stamp given, in any order. `align(stamps, values)` puts a series on it. */
export function timeAxis(allStamps, resolution, title) {
  const step = time.lengthOf(resolution);
  const byInstant = new Map(allStamps.map((stamp) => [time.instant(stamp), stamp]));
  const positions = [...byInstant.keys()].sort((a, b) => a - b);
  const stamps = positions.map((at) => byInstant.get(at));
  const clock = (stamp) => (step < DAY ? `, ${time.clockTime(stamp)} ${time.offsetOf(stamp)}` : "");
  return {
    title,
    step,
    resolution,
    stamps,
    positions,
    ticks: (most) => clockTicks(stamps, step, most),
    describe: (i) => `${time.weekday(stamps[i])} ${time.date(stamps[i])}${clock(stamps[i])}`,
    align(own, values) {
      const known = new Map(own.map((stamp, i) => [time.instant(stamp), values[i]]));
      return positions.map((at) => known.get(at) ?? null);
    },
  };
}

export const gridTimeAxis = (grid, stamps) =>
  timeAxis(stamps, grid.resolution, `Time in ${time.zoneName(grid.timezone)}`);

/** For a chart that can be moved to any year. */
export function datedAxis(grid, stamps) {
  const axis = gridTimeAxis(grid, stamps);
  return { ...axis, title: `From ${time.date(stamps[0])} · ${axis.title}` };
}

/** Evenly spaced points with labels of their own, such as the times of a day. */
export function labelAxis(labels, title) {
  const ticks = (most) => {
    const every = [1, 2, 3, 4, 6, 12, 24, 36, 48, 72, 144].find((n) => labels.length / n <= most) ?? 288;
    return labels.flatMap((label, at) => (at % every ? [] : [{ at, label }]));
  };
  return { title, step: 1, positions: labels.map((_, i) => i), ticks, describe: (i) => labels[i] };
}
