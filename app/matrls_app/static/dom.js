// Builds an element. Attributes that start with "on" are listeners, and strings become text, never HTML.
function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child != null));
  return element;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Whether a key press is meant for the element that has the focus.
function usesKeys(event) {
  return event.ctrlKey || event.metaKey || event.altKey ||
    event.composedPath()[0].matches?.("input, select, textarea, dialog *, .scroll");
}
