// The server's controls, held to the settings that were computed.
const isNumber = (field) => field.kind === "real" || field.kind === "whole";
const isChoice = (field) => field.kind === "choice" || field.kind === "tabs";
const valuesOf = (states, name) => [...new Set(states.map((state) => state.settings[name]))];
const asNumber = (text) => Number(String(text).replace("−", "-").replace(/^inf$/, "Infinity"));

// A list of rows, such as moved points, as it stands in a link.
function describeCase(field, text) {
  if (field.kind !== "rows") return text || "None";
  const cells = (row) => row.split(":").flatMap((cell, i) => (cell ? [`${field.columns[i].label} ${cell}`] : []));
  return text ? text.split("~").map((row) => cells(row).join(", ")).join("; ") : "None";
}

function heldTo(states, field) {
  const values = valuesOf(states, field.name);
  if (isNumber(field)) return { ...field, stops: values.map(asNumber).filter(Number.isFinite).sort((a, b) => a - b) };
  if (isChoice(field)) return { ...field, options: field.options.filter(([value]) => values.includes(value)) };
  if (field.kind === "flag") return field;
  return { ...field, kind: "choice", help: "Choose a case.", groups: {}, options: values.map((text) => [text, describeCase(field, text)]) };
}

// The state that has this value, or the nearest to it, and otherwise differs least from the present one.
// A setting that has no control never changes.
function nearestState(all, present, fields, name, raw) {
  const states = all.filter(({ settings }) => Object.keys(settings).every((key) => fields.has(key) || settings[key] === present.settings[key]));
  let value = typeof raw === "boolean" ? String(Number(raw)) : raw;
  const values = valuesOf(states, name);
  if (!values.includes(value)) {
    if (raw === "" || Number.isNaN(asNumber(raw))) return present;
    const gap = (text) => Math.abs(asNumber(text) - asNumber(raw));
    value = values.reduce((best, text) => (gap(text) < gap(best) ? text : best));
  }
  function distance({ settings }) {
    return Object.keys(settings).reduce((sum, key) => {
      if (key === name || settings[key] === present.settings[key]) return sum;
      const stops = fields.get(key)?.stops, place = (text) => stops.indexOf(asNumber(text));
      return sum + (stops ? 10 + Math.abs(place(settings[key]) - place(present.settings[key])) : 50);
    }, 0);
  }
  return states.filter((state) => state.settings[name] === value).reduce((a, b) => (distance(b) < distance(a) ? b : a));
}
