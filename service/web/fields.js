// Form fields. Each is named by its path in the request, so that an error finds its field.
import { fieldsOf, titles } from "./choices.js";
import { Problem } from "./client.js";
import { h } from "./dom.js";

let nextId = 0;

export function labelled(label, control, wide = false) {
  control.id = `field-${nextId++}`;
  return h("div", { class: wide ? "field wide" : "field" }, h("label", { for: control.id }, label), control);
}

export function input(name, label, { type = "number", value, hint: placeholder, wide } = {}) {
  const attributes = { name, value, placeholder, "data-type": type, autocomplete: "off" };
  return labelled(label, h("input", attributes), wide);
}

export function select(name, label, options, { value, wide, type = "text" } = {}) {
  // JavaScript lists an object's whole-number keys first, but the empty choice must lead.
  const entries = Object.entries(options).sort(([a], [b]) => (b === "") - (a === "")).map(([key, text]) => h("option", { value: key, selected: key === value }, text));
  return labelled(label, h("select", { name, "data-type": type }, entries), wide);
}

// A box that is sent as true when it is ticked.
export const toggle = (name, text) =>
  h("div", { class: "field wide" }, h("label", { class: "choice" }, h("input", { type: "checkbox", name, "data-type": "flag" }), text));

export const hint = (text) => h("p", { class: "quiet wide" }, text);

export function checkboxes(name, legend, options, checked) {
  const boxes = Object.entries(options).map(([value, text]) =>
    h("label", { class: "choice" }, h("input", { type: "checkbox", name, value, checked: checked.includes(value) }), text),
  );
  return h("fieldset", { class: "field wide" }, h("legend", {}, legend), boxes);
}

export const group = (legend, ...fields) =>
  h("fieldset", {}, h("legend", {}, legend), h("div", { class: "fields" }, fields));
export const folded = (title, ...fields) =>
  h("details", {}, h("summary", {}, title), h("div", { class: "fields" }, fields));

export const temperatureUnits = () => ({ "": "Choose…", ...titles("temperature_unit") });

export function refuse(field, detail) {
  throw new Problem({ field, detail });
}

function toNumber(text, name) {
  if (!/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) || !Number.isFinite(Number(text))) {
    refuse(name, `"${text}" is not a number. Use a decimal point and no separators, and put spaces between several.`);
  }
  return Number(text);
}

function valueOf(control) {
  const text = control.value.trim();
  if (control.dataset.type === "number") return toNumber(text, control.name);
  if (control.dataset.type === "text") return text;
  if (control.dataset.type === "flag") return true;
  return text.split(/\s*;\s*|,\s+|\s+/).filter(Boolean).map((part) => toNumber(part, control.name));
}

// The fields that are shown and filled in, nested by their names.
export function read(form) {
  const values = {};
  for (const control of form.querySelectorAll("[data-type]")) {
    const given = control.type === "checkbox" ? control.checked : control.value.trim();
    if (!given || control.parentElement.closest(".field[hidden]")) continue;
    const path = control.name.replaceAll("]", "").split(/[.[]/);
    const last = path.pop();
    path.reduce((parent, key) => (parent[key] ??= {}), values)[last] = valueOf(control);
  }
  return values;
}

export const ticked = (form, name) => new FormData(form).getAll(name);

export const valueIn = (form, name) => form.elements.namedItem(name)?.value ?? "";

export function set(form, values) {
  for (const [name, value] of Object.entries(values)) {
    const control = form.elements.namedItem(name);
    if (control.type === "checkbox") control.checked = Boolean(value);
    else control.value = [value ?? ""].flat().join(" ");
  }
}

export function showWhen(form, conditions) {
  for (const [name, shown] of Object.entries(conditions)) {
    const field = form.querySelector(`[name="${name}"]`)?.closest(".field");
    if (field) field.hidden = !shown;
  }
}

// Of a law's shape and sigma, only the one that it is given by is shown.
export function showSpread(form, prefix, law) {
  const spreads = fieldsOf("distribution", law);
  showWhen(form, { [`${prefix}shape`]: spreads.includes("shape"), [`${prefix}sigma`]: spreads.includes("sigma") });
}
