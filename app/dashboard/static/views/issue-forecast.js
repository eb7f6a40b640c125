// Putting a forecast on record after a second look, and withdrawing one.

import { h } from "../lib/dom.js";
import { amount, counted, highestAt } from "../lib/numbers.js";
import { dateTime, instant, interval, inWords, lengthOf, moment } from "../lib/time.js";
import { confirmDeed } from "../ui/dialog.js";
import { action, field, input } from "../ui/forms.js";
import { badge, facts, notice, warnings } from "../ui/parts.js";

const MOST_WARNINGS = 3;

const covered = (page, { start, end }) => `${moment(page.grid, start)} to ${moment(page.grid, end)}`;

/** `query` names the period, as in a request for the forecast. */
export function issueButton(page, query) {
  return (
    page.may("operate") && action("Issue forecast", () => confirmIssue(page, query), { class: "primary" })
  );
}

async function confirmIssue(page, query) {
  const forecast = await page.send("GET", "/forecast", undefined, { ...query, limit: 0 });
  const { timestamps, total, unit } = forecast;
  const end = new Date(instant(timestamps.at(-1)) + lengthOf(forecast.resolution)).toISOString();
  const { issued_forecasts: earlier } = await page.get("/issued-forecasts", { start: timestamps[0], end });
  const standing = earlier.find((issue) => !issue.withdrawn);
  const peakAt = total && highestAt(total.value);
  const submit = async () =>
    `Issued for ${covered(page, await page.send("POST", "/issued-forecasts", query))}.`;
  confirmDeed(
    page,
    { title: "Issue this forecast?", label: "Issue", submit },
    facts([
      ["Grid", page.grid.name],
      ["From", moment(forecast, timestamps[0])],
      ["Covers", `${counted(timestamps.length, "step")} of ${inWords(forecast.resolution)}`],
      ["Peak", total && `${amount(total.value[peakAt], unit)} on ${interval(forecast, peakAt)}`],
      ["Method", forecast.model.method],
    ]),
    seriousWarnings(forecast.notices),
    standing &&
      notice(
        "info",
        null,
        `Where they overlap, it follows the one issued on ${dateTime(standing.issued_at)}.`,
      ),
    h(
      "p.muted",
      "It stays on record and is scored as readings arrive. It can be withdrawn, but not changed.",
    ),
  );
}

function seriousWarnings(notices) {
  const texts = notices.filter(({ severity }) => severity !== "info").map(({ text }) => text);
  return warnings(texts.slice(0, MOST_WARNINGS), null, texts.slice(MOST_WARNINGS));
}

/** For a row of issued forecasts: who withdrew it and why, or else the button that does. */
export function withdrawal(page, issue) {
  const { withdrawn } = issue;
  if (withdrawn) {
    return [
      badge("warning", "Withdrawn"),
      `${dateTime(withdrawn.at)} by ${withdrawn.by}: ${withdrawn.reason}`,
    ];
  }
  const label = `Withdraw issue ${issue.id.slice(0, 8)}`;
  return (
    page.may("operate") && action("Withdraw", () => confirmWithdrawal(page, issue), { "aria-label": label })
  );
}

function confirmWithdrawal(page, issue) {
  async function submit(data) {
    await page.send("POST", `/issued-forecasts/${issue.id}/withdraw`, { reason: data.get("reason") });
    return "The forecast is withdrawn.";
  }
  confirmDeed(
    page,
    { title: "Withdraw this forecast?", label: "Withdraw", submit, isDestructive: true },
    facts([
      ["Issued", dateTime(issue.issued_at)],
      ["Covers", covered(page, issue)],
    ]),
    h("p.muted", "It stays on record with your reason, and is still scored for the time that it stood."),
    field("Reason", input("reason", { required: true, maxlength: 200 })),
  );
}
