// One series over any stretch of time: its readings, its forecasts, its events and the weather.

import { nodeRoute } from "../lib/api.js";
import { h } from "../lib/dom.js";
import * as time from "../lib/time.js";
import { select } from "../ui/forms.js";
import { asStamp, timeRange } from "../ui/range.js";
import { historyCharts } from "./history-charts.js";
import { capacityOf, forecastIfAny, groupsOf, isTotal } from "./series.js";

const PAST_DAYS = 2;
const PAST_COARSE_STEPS = 26;
const DAYS_AHEAD = 62; // room to record a planned outage
const LONG_STEPS = 3000;
const LONG_RANGE_MS = 5 * time.MINUTE; // a long range is a large reply, so it is not asked for at each refresh
const HOW =
  "Drag across the chart to select. Keys: arrows read, Shift selects, + and − zoom, comma and full stop move.";

const asQuery = ([start, end]) => ({ start: asStamp(start), end: asStamp(end) });

/** The last two days, and the forecast if there is one. */
export function usualRange({ grid }, forecast) {
  const step = time.lengthOf(grid.resolution);
  const past = time.isCoarse(grid) ? PAST_COARSE_STEPS * step : PAST_DAYS * time.DAY;
  const origin = time.instant(forecast?.origin ?? grid.readings_end);
  return [origin - past, forecast ? time.instant(forecast.timestamps.at(-1)) + step : origin];
}

function versionOf(page, [start, end]) {
  const isLong = end - start > LONG_STEPS * time.lengthOf(page.grid.resolution);
  return isLong ? Math.floor(Date.now() / LONG_RANGE_MS) : undefined;
}

export const timelineOf = (page, name, range) =>
  page.get(`${nodeRoute(name)}/timeline`, asQuery(range), versionOf(page, range));

/** A period that starts later, such as tomorrow, is joined to the readings by the hours before it. */
function leadUp(page, name, forecast) {
  const minutes = forecast
    ? (time.instant(forecast.timestamps[0]) - time.instant(forecast.origin)) / time.MINUTE
    : 0;
  return minutes > 0 ? page.get(`${nodeRoute(name)}/forecast`, { horizon: `PT${minutes}M` }) : null;
}

function driverOf(page, { drivers }) {
  const names = drivers.map(({ name }) => name);
  return (
    names.find((name) => name === page.params.driver) ?? names.find((name) => /temp/i.test(name)) ?? names[0]
  );
}

function driverChooser(page, { drivers }, value, reload) {
  function onchange({ target }) {
    page.note({ driver: target.value });
    reload();
  }
  const names = drivers.map(({ name }) => name);
  return names.length > 1 && select("driver", names, { "aria-label": "Driver", value, onchange });
}

function provenance(page, forecast, issues) {
  const latest = issues.find((issue) => !issue.withdrawn);
  const issued = latest
    ? `Last issued on ${time.dateTime(latest.issued_at)}.`
    : "Nothing has been issued for these days.";
  if (!forecast) return issued;
  const maker = forecast.model.id ? `by ${forecast.model.method}` : "without a model";
  return `Forecast ${maker}, from the readings before ${time.moment(page.grid, forecast.origin)}. ${issued}`;
}

/** With `past`, which gives a range, it opens on that range and leaves the present forecast out. */
export function historyCard(page, name, { title, past } = {}) {
  const label = title ?? (isTotal(page, name) ? "Total load" : page.isLoad ? "Load" : name);
  let forecast = null;
  let isSought = Boolean(page.params.mark); // a link to a finding led here
  const reload = () => page.reload(panel);
  const first = () => time.instant(page.grid.readings_start);
  const range = timeRange(page, {
    whole: () => [first(), usualRange(page, forecast)[1]],
    reach: () => [first(), time.instant(page.grid.readings_end) + DAYS_AHEAD * time.DAY],
    changed: reload,
  });

  async function load() {
    const wanted = !past && page.grid.active_model;
    const [ahead, drivers] = await Promise.all([
      wanted ? forecastIfAny(page, name) : null,
      page.get("/drivers"),
    ]);
    forecast = ahead;
    const span = range.chosen() ?? (await past?.()) ?? usualRange(page, ahead);
    const [query, driver] = [asQuery(span), driverOf(page, drivers)];
    return [
      ahead,
      leadUp(page, name, ahead),
      timelineOf(page, name, span),
      page.get("/issued-forecasts", query),
      page.get("/events", query),
      page.get("/nodes"),
      groupsOf(page),
      drivers,
      driver,
      driver && page.get(`/drivers/${encodeURIComponent(driver)}/values`, query, versionOf(page, span)),
    ];
  }

  function draw(ahead, before, timeline, listed, { events }, nodes, groups, drivers, driver, weather) {
    const shown = { page, name, label, range, timeline, events, ...groups, forecast: ahead, before };
    shown.capacity = capacityOf(name, nodes, groups);
    shown.driver = driver && {
      name: driver,
      chooser: driverChooser(page, drivers, driver, reload),
      ...weather,
    };
    if (isSought) requestAnimationFrame(() => card.scrollIntoView({ block: "nearest" }));
    isSought = false;
    return [
      historyCharts(shown),
      h(
        "p.muted",
        provenance(page, ahead, listed.issued_forecasts),
        !timeline.has_all_issues && " Only the latest issues are drawn: zoom in for the earlier ones.",
      ),
    ];
  }

  const top = h("div.row.toolbar", h("h2", label), range.bar);
  const panel = page.live(load, draw);
  const card = h("section.card.over-time", { "aria-label": label }, top, panel, h("small.muted", HOW));
  return card;
}
