// The server's messages name a request's fields. Here they name what is on the screen.
import { capital, h } from "./dom.js";

// A field where it stands out from plain words, perhaps with a value: n_units, sides "lower", time=
const FIELD = /(?<![\w"=-])([a-z]+(?:_[a-z]+)+|[a-z]+(?:\.[a-z_]+)+|[a-z]+(?==))(?!\w)(?: "(\w+)"|(=))?/g;
const ELSEWHERE = { min_share: "Least share per level", model_check: "the model check", n_resamples: "Replicates" };
const PHRASES = [
  [/(,?) in fixed\b/g, '$1 under "Known parameters"'],
  [/([Gg]ive) resolution\b/g, '$1 "Times were rounded to"'],
  [/`cost`|(?<=" or )cost\b/g, '"Budget"'],
  [/(?<=" and )slope\b/g, '"Slope"'],
  [/([Gg]ive) levels\b/g, '$1 "Every level was to stop at"'],
];
let nextId = 0;

const controlsOf = (form) => [...form.querySelectorAll("[name]")].filter((each) => !each.closest(".field[hidden]"));
const labelOf = (control) =>
  (control.dataset.type || control.type !== "checkbox" ? control.labels[0] : control.closest("fieldset").firstChild)?.textContent;

export function reworded(form, message) {
  const controls = [...controlsOf(form), ...form.querySelectorAll("[name]")];
  const named = message.replace(FIELD, (whole, field, value, equals) => {
    const control = controls.find((each) => each.name === field) ?? controls.find((each) => each.name.endsWith(`.${field}`));
    if (!control) return ELSEWHERE[field] ?? whole;
    const option = [...(control.options ?? [])].find((each) => each.value === value)?.text ?? value;
    return `"${labelOf(control)}"${option ? ` set to "${option}"` : equals ? " set to " : ""}`;
  });
  return PHRASES.reduce((text, [phrase, words]) => text.replace(phrase, words), named).replaceAll("`", "");
}

export function clearErrors(form) {
  for (const each of form.querySelectorAll(".error")) each.remove();
  for (const each of form.querySelectorAll("[aria-invalid]")) {
    each.removeAttribute("aria-invalid");
    each.removeAttribute("aria-describedby");
  }
}

export function showError(form, error, rename = (path) => path, focus = true) {
  clearErrors(form);
  const path = rename((error.field ?? "").replace(/^request\./, ""));
  const controls = controlsOf(form);
  const control = path && (
    controls.find((each) => each.name === path) ??
    controls.find((each) => path.startsWith(`${each.name}[`) || path.startsWith(`${each.name}.`)) ??
    controls.find((each) => each.name.startsWith(`${path}.`) || each.name.startsWith(`${path}[`))
  );
  // Beside its own field, a message need not begin with that field's path, unless that names a row.
  const whole = !control || (control.name === "data" && /\d/.test(error.field));
  const text = whole ? error.message : error.message.replace(`${error.field}: `, "");
  const message = h("p", { class: "error", role: "alert", id: `error-${nextId++}` }, capital(reworded(form, text)));
  if (!control) return form.querySelector(".actions").before(message);
  control.closest(".field").append(message);
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", message.id);
  control.closest("details")?.setAttribute("open", "");
  if (focus) control.focus();
}
