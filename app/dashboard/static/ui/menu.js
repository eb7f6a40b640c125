// The choice of grid, and the links to its views.

import { address } from "../lib/address.js";
import { forgetKey, storedKey } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { VIEWS } from "../views/index.js";
import { select } from "./forms.js";

function gridChooser(page, grids, section) {
  const onchange = (event) => {
    location.hash = address(Object.hasOwn(VIEWS, section) ? section : "forecast", {
      grid: event.target.value,
    });
  };
  const choices = [...(page.grid ? [] : [["", "Choose a grid"]]), ...grids.map((grid) => grid.name)];
  return select("grid", choices, { "aria-label": "Grid", value: page.grid?.name ?? "", onchange });
}

function signOut() {
  forgetKey();
  location.reload();
}

export function menu(page, grids) {
  const section = page.view === "node" ? "nodes" : page.view;
  const links = Object.entries(page.grid ? VIEWS : {})
    .filter(([, view]) => page.isLoad || !view.loadOnly)
    .map(([name, { title }]) =>
      h("a", { href: page.link(name), "aria-current": name === section && "page" }, title),
    );
  return h(
    "div.menu",
    grids.length > 0 && gridChooser(page, grids, section),
    h("nav", { "aria-label": "Views" }, links),
    h(
      "div.extras",
      page.may("operate") && grids.length > 0 && h("a", { href: address("new") }, "New grid"),
      h("a", { href: "docs" }, "API reference"),
      storedKey() && h("button", { onclick: signOut }, `Forget key (${page.rights.role})`),
    ),
  );
}
