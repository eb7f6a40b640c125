// The kinds of event in a dispatcher's words, and what each one needs.

import { number, percent } from "../lib/numbers.js";

const PERCENT = 100;

/**
 * `kind` is the API's. `size` is the figure that it takes: the API's field, and `per`, how many of the typed
 * unit make one of the API's. `fixed` fields are not asked for.
 */
export const EVENT_KINDS = {
  shutdown: {
    kind: "scale",
    label: "Outage or shutdown",
    hint: "It carries no load. If another node feeds the load meanwhile, record a transfer instead.",
    fixed: { factor: 0 },
    loadOnly: true,
  },
  transfer: {
    kind: "transfer",
    label: "Load transfer",
    hint: "Part of its load is fed from another node. The total stays.",
    size: {
      name: "fraction",
      label: () => "Part that moves (%)",
      per: PERCENT,
      usual: 1,
      min: 0,
      max: PERCENT,
    },
    loadOnly: true,
  },
  scale: {
    kind: "scale",
    label: "More or less, in percent",
    hint: "It runs at a part or a multiple of what is normal.",
    size: { name: "factor", label: () => "Percent of normal", per: PERCENT, min: 0 },
  },
  add: {
    kind: "add",
    label: "More or less, by an amount",
    hint: "So much is added to what is normal. A negative amount takes away.",
    size: { name: "amount", label: (unit) => `Amount (${unit})` },
  },
  override: {
    kind: "override",
    label: "Override the forecast",
    hint: "The forecast says what you type. The history is left alone.",
    size: { name: "value", label: (unit) => `Value (${unit})`, isList: true },
    needsEnd: true,
  },
  days_off: {
    kind: "days_off",
    label: "Days off",
    hint: "It is closed, and carries what it did on earlier days off.",
    needsEnd: true,
    loadOnly: true,
  },
  exclude: {
    kind: "exclude",
    label: "Set readings aside",
    hint: "These readings teach nothing and are not scored, as in a strike or a meter test.",
    mayLackNode: true,
  },
  correct: {
    kind: "correct",
    label: "Correct a meter",
    hint: "The readings times the factor are the truth: −1 for a flipped sign, 1000 for a slipped unit.",
    size: { name: "factor", label: () => "Factor" },
  },
};

/** The entry of EVENT_KINDS that a stored event belongs to. */
export const choiceOf = (event) => (event.kind === "scale" && event.factor === 0 ? "shutdown" : event.kind);

/** What an event does, such as "40% moves to south". */
export function eventText(event, unit) {
  const { factor, amount, fraction, value } = event;
  const share = (part) => percent(PERCENT * part, Number.isInteger(+(PERCENT * part).toFixed(6)) ? 0 : 1);
  const texts = {
    shutdown: () => "Shut down",
    transfer: () => `${share(fraction)} moves to ${event.to}`,
    scale: () => `At ${share(factor)} of normal`,
    add: () => `${number(Math.abs(amount))} ${unit} ${amount < 0 ? "less" : "more"}`,
    override: () => {
      const range = new Set([Math.min, Math.max].map((pick) => number(pick(...[value].flat()))));
      return `Overridden to ${[...range].join("–")} ${unit}`;
    },
    days_off: () => "Days off",
    exclude: () => "Readings set aside",
    correct: () => `Readings times ${factor}`,
  };
  return texts[choiceOf(event)]?.() ?? event.kind;
}
