// A small table in a form, pasted or chosen as a file: a mission, or lots. The server reads it.
import { Problem, send } from "./client.js";
import { capital, fill, h } from "./dom.js";
import { labelled, read } from "./fields.js";

const readers = new WeakMap();

export function smallTable(name, label, placeholder) {
  const cells = h("textarea", { name, rows: 4, spellcheck: "false", placeholder });
  const picker = h("input", { type: "file", "aria-label": `Choose a file of the ${name}` });
  const echo = h("div", { class: "small-echo", role: "status" });
  const asked = h("div", { class: "questions" });
  let answers = [];

  function offer(questions) {
    const button = ({ reading, options }) => h("button", {
      type: "button",
      onclick: () => { answers.push(...options); cells.form.requestSubmit(); },
    }, capital(reading));
    fill(asked, questions.map((each) => h("fieldset", {}, h("legend", {}, `${capital(each.text)}.`), each.choices.map(button))));
  }

  readers.set(cells, async () => {
    const body = picker.files[0] ?? cells.value.trimEnd();
    fill(echo);
    offer([]);
    if (!body) return undefined;
    try {
      const query = new URLSearchParams([["holds", name], ...answers]);
      const table = await (await send(`tables?${query}`, { method: "POST", body })).json();
      fill(echo, [table.summary, ...table.warnings.map((each) => each.message)].map((line) => h("p", {}, line)));
      return { ...table, observations: [], groups: [], sample: null };
    } catch (error) {
      const questions = (error.questions ?? []).filter((each) => each.choices.length);
      offer(questions);
      throw new Problem({ field: name, detail: questions.length ? "Answer the questions about this table." : error.message });
    }
  });
  cells.addEventListener("input", () => { answers = []; picker.value = ""; });
  picker.addEventListener("input", () => { answers = []; cells.value = ""; });
  const element = labelled(label, cells, true);
  element.append(picker, asked, echo);
  return element;
}

// What the server read of it, or undefined if the form has none or it is empty.
export const tableIn = (form, name) => readers.get(form.elements.namedItem(name))?.();

export const missionField = () =>
  smallTable("mission", "Or a mission, in place of the values in use", "Temp (°C), Share\n25, 70%\n85, 30%");

export const withMission = async (form, values = read(form)) => ({ ...values, mission: await tableIn(form, "mission") });
