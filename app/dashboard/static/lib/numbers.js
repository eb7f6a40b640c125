// Figures as text, and a few sums over curves with holes in them.

export const NONE = "–";

const decimals = (digits) =>
  new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const FIXED = [0, 1, 2].map(decimals);
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

export function number(value) {
  if (value == null) return NONE;
  const size = Math.abs(value);
  if (size < 1e-9) return "0";
  if (size >= 1e12) return value.toExponential(2);
  return (size < 1 ? SMALL : FIXED[size >= 1000 ? 0 : size >= 100 ? 1 : 2]).format(value).replace("-", "−");
}

export const signed = (value) => (value >= 1e-9 ? "+" : "") + number(value);
export const amount = (value, unit) => (value == null ? NONE : `${number(value)} ${unit}`);
export const percent = (value, digits = 1) =>
  value == null ? NONE : `${FIXED[digits].format(value).replace("-", "−")}%`;
export const whole = (value) => FIXED[0].format(value);
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

export const asPercent = (shares) => shares.map((share) => (share == null ? null : 100 * share));
export const highestAt = (values) => values.reduce((best, v, i) => (v > values[best] ? i : best), 0);
export const lowestAt = (values) => values.reduce((best, v, i) => (v < values[best] ? i : best), 0);

export function mean(values) {
  const known = values.filter((value) => value != null);
  return known.length ? known.reduce((total, value) => total + value) / known.length : null;
}
