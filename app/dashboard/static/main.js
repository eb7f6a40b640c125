// Opens the view that the address names, and keeps it in step with the service.

import { currentAddress } from "./lib/address.js";
import { json } from "./lib/api.js";
import { h, redraw, show } from "./lib/dom.js";
import { Page } from "./lib/page.js";
import { roughly } from "./lib/time.js";
import { closeDialogs } from "./ui/dialog.js";
import { menu } from "./ui/menu.js";
import { dismissRefusal, failure, loading, notice } from "./ui/parts.js";
import { viewFor } from "./views/index.js";
import { keyPrompt } from "./views/key.js";

const REFRESH_MS = 20_000;
const main = document.querySelector("main");
const [side, connection] = ["menu", "connection"].map((id) => document.getElementById(id));

let service = null; // its grids, the key's rights, and when they were read
let opened = null; // the page, and the function that drew it
let isLocked = false;
let newestRead = null;
let lastGrid = null;

/** A page is drawn anew when any of this changes, and otherwise only refreshed. */
function purposeOf({ view, params, rights, grid }) {
  const { name, timezone, resolution, unit, quantity } = grid ?? {};
  return JSON.stringify([view, params, rights, name, timezone, resolution, unit, quantity]);
}

function open(isUrgent) {
  const { view, params } = currentAddress();
  const { grids, rights } = service;
  const named = (name) => grids.find((grid) => grid.name === name);
  const grid = params.grid ? named(params.grid) : (named(lastGrid) ?? grids[0]);
  const { title, draw } = viewFor(view, grid, params);
  const page = new Page({ view, params, grid, rights, changed: () => sync(true) });
  lastGrid = grid?.name ?? lastGrid;
  drawMenu(page, grids);

  if (opened?.draw === draw && purposeOf(opened.page) === purposeOf(page)) {
    opened.page.grid = grid;
    return opened.page.refresh(isUrgent);
  }
  const hasMoved = opened && opened.page.view !== view;
  opened?.page.close();
  dismissRefusal();
  closeDialogs();
  opened = { page, draw };
  document.title = [title, grid?.name, "Nodalcast"].filter(Boolean).join(" · ");
  redraw(main, draw(page));
  if (!hasMoved) return;
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** Only when it differs: a redraw would close the list of grids under the user's hand. */
function drawMenu(page, grids) {
  const drawn = menu(page, grids);
  if (!drawn.isEqualNode(side.firstChild)) redraw(side, drawn);
}

function lock() {
  if (isLocked) return;
  opened?.page.close();
  [service, opened, isLocked] = [null, null, true];
  closeDialogs();
  show(side);
  show(connection);
  show(
    main,
    keyPrompt(() => sync(true)),
  );
  main.querySelector("input").focus();
}

function complain(error) {
  if (isLocked) return;
  if (!service) return redraw(main, failure(error, h("button", { onclick: () => sync(true) }, "Try again")));
  const age = `What you see is ${roughly(Date.now() - service.readAt)} old.`;
  show(connection, notice("danger", error.title, `${error.message} ${age} The dashboard keeps trying.`));
  main.classList.add("stale");
}

async function sync(isUrgent, onlyIfChanged) {
  const turn = (newestRead = {});
  const signal = AbortSignal.timeout(REFRESH_MS - 1000);
  let replies;
  try {
    replies = await Promise.all([json("v1/grids", { signal }), json("v1/me", { signal })]);
  } catch (error) {
    if (turn === newestRead) (error.status === 401 ? lock : complain)(error);
    return;
  }
  if (turn !== newestRead) return;
  const [{ grids }, rights] = replies;
  const isSame = JSON.stringify([grids, rights]) === JSON.stringify([service?.grids, service?.rights]);
  [service, isLocked] = [{ grids, rights, readAt: Date.now() }, false];
  show(connection);
  main.classList.remove("stale");
  if (!(onlyIfChanged && isSame)) open(isUrgent);
}

function poll() {
  if (!document.hidden && !isLocked) sync(false);
}

addEventListener("hashchange", () => {
  if (!service) return;
  open(false);
  sync(false, true);
});
document.addEventListener("visibilitychange", poll);
document.getElementById("skip").addEventListener("click", () => main.focus());
setInterval(poll, REFRESH_MS);
show(main, loading());
sync(true);
