// A part of a view that loads, shows its errors, and follows the service.

import { h, redraw, show } from "../lib/dom.js";
import { failure, loading, notice } from "./parts.js";

/** A `quiet` panel takes no room while it loads. A `sketch` is a quicker load, drawn while the first goes on. */
export function livePanel(load, draw, { once = false, quiet = false, sketch } = {}) {
  const status = h("div.stack");
  const body = h("div.stack", !quiet && loading());
  const element = h("div.stack.panel", { "aria-busy": "true" }, status, body);
  let drawn = null;
  let newest = null;

  function succeed(replies) {
    const isSame = drawn?.length === replies.length && replies.every((reply, i) => reply === drawn[i]);
    if (!isSame) redraw(body, draw(...replies));
    drawn = replies;
    show(status);
    body.classList.remove("stale");
  }

  function fail(error) {
    if (drawn && error.isPassing) {
      body.classList.add("stale");
      if (error.status) show(status, notice("warning", "These figures are out of date", error.message));
      return;
    }
    drawn = null;
    show(body);
    redraw(status, failure(error, h("button", { onclick: () => update(true) }, "Try again")));
  }

  async function update(isUrgent) {
    if ((once && drawn) || (newest && !isUrgent)) return;
    const turn = (newest = {});
    try {
      if (sketch && !drawn) {
        const outline = await Promise.all(sketch());
        if (turn === newest) redraw(body, draw(...outline));
      }
      const replies = await Promise.all(await load());
      if (turn === newest) succeed(replies);
    } catch (error) {
      if (turn === newest) fail(error);
    }
    if (turn !== newest) return;
    newest = null;
    element.removeAttribute("aria-busy");
  }

  update();
  return { element, update };
}
