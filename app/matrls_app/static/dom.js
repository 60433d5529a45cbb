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
    event.composedPath()[0].matches?.("input, select, textarea, dialog *, .scroll, [role=slider]");
}

// JupyterLab would take typed keys as its shortcuts. It looks for this mark outside our shadow roots.
function keepKeys() {
  document.activeElement.toggleAttribute("data-lm-suppress-shortcuts", true);
}

// About `count` round numbers between two values, for the ticks of an axis.
function roundNumbers(low, high, count) {
  const rough = (high - low) / count, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.ceil(low / step), length = Math.floor(high / step) - first + 1;
  return Array.from({ length: length > 0 ? length : 0 }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

function saveFile(name, blob) {
  const link = h("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function bytesOf(base64) {
  const text = atob(base64);
  return new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
}
