// Building elements. A string only ever becomes a text node or an attribute, never markup.

const FOCUSABLE = "a, button, input, select, textarea, summary, [tabindex]";

function fill(element, classes, parts) {
  element.classList.add(...classes);
  if (!classes.length) element.removeAttribute("class");
  const attributes = parts[0]?.constructor === Object ? parts.shift() : {};
  element.append(...present(parts));
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "value" && "value" in element) element.value = value;
    else element.setAttribute(name, value === true ? "" : value);
  }
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false);

/** h("a.button", {href}, "Text", [more], null). The attributes are optional. */
export function h(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), classes, parts);
}

export function svg(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, parts);
}

export function show(container, ...children) {
  container.replaceChildren(...present(children));
}

const identity = (element) =>
  `${element.tagName} ${element.getAttribute("aria-label") ?? (element.name || element.textContent)}`;

/** Like `show`, but a reader keeps their place: the focus, the caret and what they had unfolded. */
export function redraw(container, ...children) {
  const before = document.activeElement;
  const focused = before !== container && container.contains(before) && identity(before);
  const unfolded = [...container.querySelectorAll("details[open] > summary")].map(identity);
  show(container, children);
  for (const summary of container.querySelectorAll("summary")) {
    if (unfolded.includes(identity(summary))) summary.parentElement.open = true;
  }
  const after = focused && [...container.querySelectorAll(FOCUSABLE)].find((e) => identity(e) === focused);
  if (!after) return;
  after.focus({ preventScroll: true });
  if (before.selectionStart != null) after.setSelectionRange(before.selectionStart, before.selectionEnd);
}
