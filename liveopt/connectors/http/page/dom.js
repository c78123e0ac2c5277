// Building elements. Strings only ever become text nodes or attribute values, never markup.

// A hidden or squeezed page still needs room to lay a chart out in.
const MIN_WIDTH = 200;
const drawn = new WeakMap();

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function empty(message) {
  return html("p", { class: "empty" }, message);
}

// The engine's messages put the names of fields in backticks.
export function prose(message) {
  return message.split(/`([\w.]+)`/).map((part, index) => (index % 2 ? html("code", {}, part) : part));
}

// A row of headline figures, from [name, text] pairs. The first is stressed.
export function figures(pairs) {
  const figure = ([name, text], index) =>
    html("div", { class: index ? "" : "lead" }, html("dt", {}, name), html("dd", {}, text));
  return html("dl", { class: "figures" }, pairs.filter(Boolean).map(figure));
}

// Redraw only on a change, so that text can be selected and read in peace.
export function redraw(element, data, draw) {
  const signature = JSON.stringify([data, element.clientWidth]);
  if (drawn.get(element) === signature) return;
  drawn.set(element, signature);
  element.replaceChildren(...[draw(Math.max(MIN_WIDTH, element.clientWidth))].flat().filter(Boolean));
}
