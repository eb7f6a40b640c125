// Times as text. They are read off the service's stamps, which are on the grid's clock already, so neither the
// browser's zone nor its idea of the grid's clock changes plays any part.

import { counted } from "./numbers.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const LATE_MS = 3 * HOUR;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");

export const instant = (stamp) => Date.parse(stamp);

/** A date whose UTC fields show the grid's clock. */
export const wall = (stamp) => new Date(stamp.length > 10 ? `${stamp.slice(0, 19)}Z` : stamp);

/** When a day such as 2025-03-01 begins in a zone. It only chooses a range, which the service then labels. */
export function dayStart(day, timeZone) {
  const midnight = Date.parse(day);
  const offsetAt = (at) =>
    Date.parse(`${new Date(at).toLocaleString("sv", { timeZone }).replace(" ", "T")}Z`) - at;
  const starts = [-DAY, DAY].map((aside) => midnight - offsetAt(midnight + aside));
  return Math.min(...starts.filter((at) => at + offsetAt(at) >= midnight));
}

export const clockTime = (stamp) => stamp.slice(11, 16);
export const offsetOf = (stamp) => `UTC${/[+-]\d\d:\d\d$/.exec(stamp)?.[0].replace("-", "−") ?? ""}`;

/** The signs of IANA's fixed zones are the wrong way round: Etc/GMT+5 is five hours behind UTC. */
export const zoneName = (zone) =>
  zone?.replace(/^Etc\/GMT([+-])([1-9]\d?)$/, (_, sign, hours) => `UTC${sign === "+" ? "−" : "+"}${hours}`);

export const dayAndMonth = (day) => `${day.getUTCDate()} ${MONTHS[day.getUTCMonth()]}`;
export const shortDate = (day) => `${WEEKDAYS[day.getUTCDay()]} ${dayAndMonth(day)}`;
export const date = (stamp) => `${dayAndMonth(wall(stamp))} ${wall(stamp).getUTCFullYear()}`;

export const weekday = (stamp) => WEEKDAYS[wall(stamp).getUTCDay()];
export const dateTime = (stamp) => `${date(stamp)}, ${clockTime(stamp)}`;

/** Milliseconds in a duration such as PT15M or P1W. */
export function lengthOf(duration) {
  const [, weeks = 0, days = 0, hours = 0, minutes = 0, seconds = 0] =
    /^P(?:(\d+)W)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?$/.exec(duration);
  return (7 * weeks + Number(days)) * DAY + hours * HOUR + minutes * MINUTE + seconds * 1000;
}

export function roughly(length) {
  const units = { year: 365 * DAY, day: DAY, hour: HOUR, minute: MINUTE };
  const [name, size] = Object.entries(units).find(([, unit]) => length >= 2 * unit) ?? ["second", 1000];
  return counted(Math.floor(length / size), name);
}

/** Durations within a text, in words. */
export const inWords = (text) =>
  text.replace(/\bPT?(\d+)([WDHMS])\b/g, (_, count, unit) =>
    counted(Number(count), { W: "week", D: "day", H: "hour", M: "minute", S: "second" }[unit]),
  );

/** How old a grid's newest reading is, once that is too old for a forecast of what lies ahead. */
export function lateness(grid) {
  const age = Date.now() - instant(grid.readings_end);
  return age > Math.max(LATE_MS, lengthOf(grid.resolution)) ? roughly(age) : null;
}

export const isCoarse = (grid) => lengthOf(grid.resolution) >= DAY;

/** A date on a daily or weekly grid, and otherwise a date and time. */
export const moment = (grid, stamp) => (isCoarse(grid) ? date(stamp) : dateTime(stamp));

/** One of a forecast's intervals. Where the clocks change, its offset tells the repeated hour apart. */
export function interval(forecast, index) {
  const { timestamps } = forecast;
  const stamp = timestamps[index];
  if (isCoarse(forecast)) return date(stamp);
  const clocksChange = offsetOf(timestamps[0]) !== offsetOf(timestamps.at(-1));
  return `${shortDate(wall(stamp))}, ${clockTime(stamp)}${clocksChange ? ` ${offsetOf(stamp)}` : ""}`;
}
