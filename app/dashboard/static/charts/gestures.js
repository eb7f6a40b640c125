// Moving along a chart's time axis and selecting a stretch of it, by pointer or by keyboard.

import { h, show, svg } from "../lib/dom.js";
import { interval } from "../lib/time.js";

const LEAST_DRAG = 6; // pixels: less is a click or a tap
const WHEEL_PER_DOUBLING = 300;
const ZOOM_KEYS = { "+": 0.5, "=": 0.5, "-": 2 };
const PAN_KEYS = { ",": -0.5, ".": 0.5 };

/**
 * `controls` has `zoom(factor, around)`, `pan(part)`, and `choices`: each a label, and what to do with the
 * stamps at which a selection starts and ends. `attach(frame)` gives the selection to put in each drawing.
 */
export function steer(plot, { axis, controls }, reader) {
  const { positions, stamps } = axis;
  const drawn = svg("g");
  const menu = h("div.row.selection-menu", { role: "group", "aria-label": "Selected time" });
  let frame = null;
  let selected = null; // the index where it began, and the one that it has reached
  let pressed = null;

  /** A single point stands for its interval. */
  function ends() {
    const first = Math.min(...selected, stamps.length - 2);
    return [first, Math.max(...selected, first + 1)];
  }

  function select(indices) {
    selected = stamps.length > 1 ? indices : null;
    show(drawn);
    show(menu);
    if (!selected) return;
    const [x, until] = ends().map(frame.x);
    show(drawn, svg("rect.selected", { x, width: until - x, y: frame.top, height: frame.floor - frame.top }));
  }

  function dismiss() {
    select(null);
    plot.focus({ preventScroll: true });
  }

  function offer() {
    if (!selected) return;
    const [first, last] = ends();
    function choose(act) {
      dismiss();
      act(stamps[first], stamps[last]);
    }
    const buttons = controls.choices.map(([label, act]) =>
      h("button", { onclick: () => choose(act) }, label),
    );
    const [from, until] = [first, last].map((i) => interval({ ...axis, timestamps: stamps }, i));
    show(menu, h("b", `${from} to ${until}`), buttons, h("button", { onclick: dismiss }, "Cancel"));
    const middle = (frame.x(first) + frame.x(last) - menu.offsetWidth) / 2;
    menu.style.left = `${Math.max(0, Math.min(middle, frame.width - menu.offsetWidth))}px`;
    buttons[0].focus({ preventScroll: true });
  }

  plot.addEventListener("pointerdown", (event) => {
    if (!frame || event.button) return;
    select(null);
    pressed = { x: event.clientX, index: reader.indexUnder(event) };
    plot.setPointerCapture(event.pointerId);
  });
  plot.addEventListener("pointermove", (event) => {
    if (pressed && (selected || Math.abs(event.clientX - pressed.x) >= LEAST_DRAG))
      select([pressed.index, reader.indexUnder(event)]);
  });
  plot.addEventListener("pointerup", offer);
  plot.addEventListener("pointercancel", () => select(null));
  plot.addEventListener("lostpointercapture", ({ target }) => target === plot && (pressed = null));

  // The plain wheel is left to scroll the page.
  plot.addEventListener("wheel", (event) => {
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
    const isZoom = event.ctrlKey || event.metaKey;
    if (!frame || !(isZoom || event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY))) return;
    event.preventDefault();
    if (isZoom) controls.zoom(2 ** (event.deltaY / WHEEL_PER_DOUBLING), positions[reader.indexUnder(event)]);
    else controls.pan(sideways / frame.width);
  });

  // The readout moves the cursor. A selection needs its place from before that, and from after.
  let before = null;
  plot.addEventListener("keydown", () => (before = reader.index()), { capture: true });
  plot.addEventListener("keydown", (event) => {
    const { key } = event;
    if (!frame || event.ctrlKey || event.metaKey || event.altKey) return;
    if (key in ZOOM_KEYS) controls.zoom(ZOOM_KEYS[key], positions[before]);
    else if (key in PAN_KEYS) controls.pan(PAN_KEYS[key]);
    else if (key === "Escape") select(null);
    else if (reader.index() !== before)
      select(event.shiftKey ? [selected?.[0] ?? before, reader.index()] : null);
    else if (key === "Enter") {
      event.preventDefault(); // or it would press the button that gets the focus
      select(selected ?? [before, before]);
      offer();
    }
  });
  menu.addEventListener("keydown", ({ key }) => key === "Escape" && dismiss());

  function attach(newFrame) {
    frame = newFrame;
    select(null);
    return drawn;
  }

  return { attach, menu };
}
