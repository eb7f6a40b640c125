// Figures as text, and a few sums over curves with holes in them.

export const NONE = "–";

const decimals = (digits) =>
  new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const FIXED = [0, 1, 2].map(decimals);
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const PREFIXES = ["", "k", "M", "G", "T"];
const LARGEST_SPOKEN = 10_000; // 9,999 kW, and then 10.00 MW

export function number(value) {
  if (value == null) return NONE;
  const size = Math.abs(value);
  if (size < 1e-9) return "0";
  if (size >= 1e12) return value.toExponential(2);
  return (size < 1 ? SMALL : FIXED[size >= 1000 ? 0 : size >= 100 ? 1 : 2]).format(value).replace("-", "−");
}

export const signed = (value) => (value >= 1e-9 ? "+" : "") + number(value);
export const percent = (value, digits = 1) =>
  value == null ? NONE : `${FIXED[digits].format(value).replace("-", "−")}%`;
export const whole = (value) => FIXED[0].format(value);
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/** The unit in which a person would say figures of this `size`, and how many of the given unit make one. */
export function spoken(unit, size) {
  const [, prefix, base] = /^([kMG]?)(Wh?)$/.exec(unit) ?? [];
  let [place, per] = [PREFIXES.indexOf(prefix), 1];
  while (base && place < PREFIXES.length - 1 && Math.abs(size) >= LARGEST_SPOKEN * per) {
    [place, per] = [place + 1, per * 1000];
  }
  const name = base ? PREFIXES[place] + base : unit;
  const figure = (value) => number(value == null ? null : value / per);
  return {
    unit: name,
    per,
    figure,
    amount: (value) => (value == null ? NONE : `${figure(value)} ${name}`.trim()),
  };
}

export const amount = (value, unit) => spoken(unit, value).amount(value);
export const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value ?? 0)), 0);

export const asPercent = (shares) => shares.map((share) => (share == null ? null : 100 * share));
export const highestAt = (values) => values.reduce((best, v, i) => (v > values[best] ? i : best), 0);
export const lowestAt = (values) => values.reduce((best, v, i) => (v < values[best] ? i : best), 0);

/** The median size. One corrupt meter must not choose the unit of a whole column. */
export function typical(values) {
  const sizes = Float64Array.from(values.filter(Boolean), Math.abs).sort();
  return sizes[sizes.length >> 1];
}

export function mean(values) {
  const known = values.filter((value) => value != null);
  return known.length ? known.reduce((total, value) => total + value) / known.length : null;
}
