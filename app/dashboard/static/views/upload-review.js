// One meter file's way from a dry run to the database. What is confirmed is exactly what was shown.

import { h, show } from "../lib/dom.js";
import { counted, whole } from "../lib/numbers.js";
import { inWords } from "../lib/time.js";
import { action, fields } from "../ui/forms.js";
import { optionFields } from "../ui/options.js";
import { card, failure, loading, notice, prose } from "../ui/parts.js";
import { doubtsOf, interpretation, remarksOn } from "./interpretation.js";
import { firstTraining } from "./setup.js";
import { saveSourceButton } from "./sources.js";

const ASKED_ABOVE = ["dry_run", "source", "known_ahead"];
const YES_OR_NO = { true: "yes", false: "no" };

function optionsOf(openapi, route) {
  const { parameters } = openapi.paths[`/v1/grids/{grid}${route}`].post;
  const settable = parameters.filter((one) => one.in === "query" && !ASKED_ABOVE.includes(one.name));
  return optionFields(Object.fromEntries(settable.map(({ name, schema }) => [name, schema])));
}

function stored(page, file, route, receipt, query) {
  const fresh = receipt.changed === receipt.stored ? "" : ` ${whole(receipt.changed)} were new or changed.`;
  const [view, label] =
    route === "/drivers" ? ["drivers", "See the drivers"] : ["forecast", "See the forecast"];
  const next =
    (page.grid.active_model || route === "/drivers") &&
    h("a.button.primary", { href: page.link(view) }, label);
  return [
    notice("good", null, `Stored ${counted(receipt.stored, "reading")} from ${file.name}.${fresh}`),
    h("div.row", next, saveSourceButton(page, receipt, query)),
    !page.grid.active_model && page.grid.readings_end && firstTraining(page),
  ];
}

/** A doubt, with a button for each value that `option` could take and has not been given. */
function question({ why, chosen, alternatives }, option, answer) {
  const given = option?.control.value.split("\n");
  const button = (value) => {
    const said = Object.hasOwn(YES_OR_NO, value) ? YES_OR_NO[value] : inWords(value);
    const label = `${option.name}: ${said}${value === chosen ? " (as read)" : ""}`;
    return h("button", { type: "button", onclick: () => answer(option, value) }, label);
  };
  const open = option ? [chosen, ...alternatives].filter((value) => value && !given.includes(value)) : [];
  return notice("warning", "In doubt", prose(why), open.length > 0 && h("div.row", open.map(button)));
}

/** `common` are the options that were chosen for all the files. */
export function review(page, file, route, openapi, common) {
  const { options, values } = optionsOf(openapi, route);
  const [verdict, decision] = [h("div.stack", { "aria-live": "polite", tabindex: -1 }), h("div.row")];
  const [suggested, others] = [fields(), fields(options.map(({ element }) => element))];
  const more = h("details", h("summary", "More options"), others);
  const settings = h("div.stack", { onchange: check }, suggested, more);
  const content = h("div.stack", verdict, settings, decision);
  let newest = null;

  function suggest(text) {
    const named = options.filter(
      ({ name, element }) => text.includes(`\`${name}\``) && others.contains(element),
    );
    suggested.append(...named.map(({ element }) => element));
  }

  function answer({ control }, value) {
    const earlier = control.matches("textarea") && control.value.trim(); // an option that takes several
    control.value = earlier ? `${earlier}\n${value}` : value;
    verdict.focus({ preventScroll: true });
    check();
  }

  async function store(query) {
    settings.inert = verdict.inert = true;
    const receipt = await page
      .send("POST", route, file, query)
      .finally(() => (settings.inert = verdict.inert = false));
    await page.changed();
    show(content, stored(page, file, route, receipt, query));
    content.querySelector(".primary")?.focus();
  }

  function preview(query, receipt, known) {
    const doubts = doubtsOf(page.grid, receipt, route);
    const optionFor = (doubt) => options.find(({ name }) => name === doubt.option);
    const questions = doubts.map((doubt) => question(doubt, optionFor(doubt), answer));
    show(verdict, interpretation(page.grid, receipt, route, known, query.known_ahead), questions);
    suggest(
      [...remarksOn(page.grid, receipt, route), ...doubts.map(({ option }) => `\`${option}\``)].join(" "),
    );
    const confirm = action(`Store ${counted(receipt.read, "reading")}`, () => store(query), {
      class: "primary",
    });
    const caveat = "Stored in doubt, it waits under Attention until someone accepts it.";
    show(decision, confirm, receipt.doubts.length > 0 && h("span.muted", caveat));
  }

  function refuse(error) {
    show(verdict, failure(error));
    suggest(error.message);
    show(decision, action("Read it again", check));
  }

  async function check() {
    const turn = (newest = {});
    const query = { ...common, ...values() };
    show(verdict, loading("Reading the file…"));
    show(decision);
    try {
      const [receipt, known] = await Promise.all([
        page.send("POST", route, file, { ...query, dry_run: true }),
        page.get(route === "/drivers" ? route : "/nodes"),
      ]);
      if (turn === newest) preview(query, receipt, known.drivers ?? known.nodes);
    } catch (error) {
      if (turn === newest) refuse(error);
    }
  }

  check();
  return card(file.name, null, content);
}
