// The server's messages name a request's fields. It rewords them to name what is on the screen.
import { onScreen } from "./client.js";
import { capital, h } from "./dom.js";

let nextId = 0;

const controlsOf = (form) => [...form.querySelectorAll("[name]")].filter((each) => !each.closest(".field[hidden]"));
const labelOf = (control) =>
  (control.dataset.type || control.type !== "checkbox" ? control.labels[0] : control.closest("fieldset").firstChild)?.textContent;

const described = (control) => ({
  name: control.name,
  label: labelOf(control) ?? control.name,
  options: Object.fromEntries([...(control.options ?? [])].map((each) => [each.value, each.text])),
});

// If the server cannot reword them, they are still shown.
export function reworded(form, messages) {
  const controls = [...controlsOf(form), ...form.querySelectorAll("[name]")].map(described);
  return onScreen(messages, controls).catch(() => messages);
}

export function errorMessage(form, text) {
  const element = h("p", { class: "error", role: "alert", id: `error-${nextId++}` });
  reworded(form, [text]).then(([words]) => (element.textContent = capital(words)));
  return element;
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
  const message = errorMessage(form, text);
  if (!control) return form.querySelector(".actions").before(message);
  control.closest(".field").append(message);
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", message.id);
  control.closest("details")?.setAttribute("open", "");
  if (focus) control.focus();
}
