// The data that the tasks share: a dropped file or pasted cells, and the server's account of what it understood.
import { titles } from "./choices.js";
import { send, TYPING_PAUSE_MS } from "./client.js";
import { capital, fill, h, table as tabulated } from "./dom.js";
import { folded, input, labelled, read, refuse, select } from "./fields.js";
import { clearErrors, reworded, showError } from "./messages.js";

const COLUMNS = {
  time: "Time column", status: "Status column", start: "Start column", end: "End column",
  count: "Count column", removed: "Removed column", failures: "Failures column", stress: "Stress columns (a; b)",
  mode: "Failure mode column", group: "Group column", entry: "Entry age column", profile: "Stress profile column",
  unit_id: "Unit name column", value: "Reading column", ignore: "Columns to ignore (a; b)",
};
const SLOW_READ_MS = 1000;
const SEVERAL = ["stress", "where", "ignore"];
const text = (name, label, hint = "automatic") => input(`table.${name}`, label, { type: "text", hint });
const choice = (name, label) => select(`table.${name}`, label, { "": "automatic", ...titles(name) });

const readingOptions = () => folded("How to read the data",
  text("failure_value", "A failure is marked"), text("censored_value", "A survivor is marked"),
  Object.entries(COLUMNS).map(([name, label]) => text(name, label)),
  choice("decimal", "Decimal mark"),
  choice("delimiter", "Delimiter"),
  choice("ages", "Ages in a warranty chart"),
  choice("layout", "Layout"), text("encoding", "Encoding"), text("sheet", "Sheet"),
  input("table.header_row", "Header row (0 for none)", { hint: "automatic" }),
  input("table.skip_rows", "Rows to skip", { type: "numbers" }), text("where", "Only rows where", "column=value"),
  input("table.n_units", "Units that started", { hint: "as in the data" }),
  input("table.end_time", "The test stopped at", { hint: "as in the data" }),
  input("table.running_at", "Or it is still running, at", { hint: "its time so far" }),
);

export const exampleData = async (name) => (await (await fetch("examples.json")).json())[name];

// A form's own values, and the table without the parts that repeat its rows.
export async function withData(form, unneeded) {
  const table = await data.understand();
  const { table: _, ...values } = read(form);
  return [values, { ...table, groups: [], ...unneeded }];
}

// Errors from reading name an option or a row; those from computing name the sample.
export function dataField(path) {
  if (/^sample\.(change_times|end_time|n_units)/.test(path)) return path.replace("sample", "table");
  return /^(sample|observations|readings|(table\.)?(file|body|row \d))/.test(path) ? "data" : path;
}

function dataInput() {
  const cells = h("textarea", { name: "data", rows: 7, spellcheck: "false" });
  const picker = h("input", { type: "file", "aria-label": "Choose a file" });
  const source = h("p", { class: "quiet" });
  const echo = h("div", { class: "echo", role: "status" });
  const asked = h("div", { class: "questions" });
  const unit = input("time_unit", "Unit of time", { type: "text", hint: "such as hours" });
  let reader = null; // the task in whose form the data now stand
  let answers = [];
  let file = null;
  let timer = 0;
  let turn = 0;

  async function understand() {
    clearTimeout(timer);
    const own = ++turn;
    const { quiet, onTable, holds } = reader;
    const { form } = cells;
    fill(echo);
    if (!file && !cells.value.trim()) refuse("data", "Paste cells here, or drop or choose a file.");
    const query = new URLSearchParams({ format: "view", ...(holds && { holds }) });
    for (const [name, value] of Object.entries(read(form).table ?? {})) {
      const parts = SEVERAL.includes(name) ? value.split(/\s*;\s*/) : [value].flat();
      for (const part of parts) query.append(name, part);
    }
    for (const [name, value] of answers) query.append(name, value);
    const saying = setTimeout(() => own === turn && fill(echo, h("p", { class: "quiet" }, "Reading the data…")), SLOW_READ_MS);
    let view;
    try {
      view = await (await send(`tables?${query}`, { method: "POST", body: file ?? cells.value })).json();
    } catch (error) {
      if (own === turn) showQuestions(error.questions ?? []);
      if (error.questions?.some((each) => each.choices.length)) {
        throw Object.assign(error, { field: "data", message: "Answer the questions about these data." });
      }
      if (error.field) {
        error.message = error.message.replace(`${error.field}: `, dataField(`table.${error.field}`) === "data" ? "$&" : "");
        error.field = `table.${error.field}`;
      }
      throw error;
    } finally {
      clearTimeout(saying);
      if (own === turn) fill(echo);
    }
    const table = view.answer;
    const notes = await reworded(form, table.warnings.filter((each) => !quiet.includes(each.code)).map((each) => each.message));
    if (own === turn) {
      showQuestions([]);
      fill(echo, [table.summary, ...notes].map((line) => h("p", {}, line)),
        h("details", { open: true }, h("summary", {}, "The data as read"), view.tables.map(tabulated)));
      unit.querySelector("input").placeholder = table.time_unit ? `${table.time_unit}, as in the data` : "such as hours";
      onTable?.(table, form);
    }
    return table;
  }

  function reread() {
    const own = turn + 1;
    clearErrors(cells.form);
    return understand().catch((error) => own === turn && showError(cells.form, error, dataField, false));
  }

  function answer(given) {
    answers = given;
    reread().then(() => asked.querySelector("button")?.focus());
  }

  function showQuestions(questions) {
    const button = (label, given) => h("button", { type: "button", onclick: () => answer(given) }, label);
    const added = (options) => [...answers, ...options.filter((pair) => !answers.some((old) => `${old}` === `${pair}`))];
    fill(asked,
      questions.filter((each) => each.choices.length).map((each) => h("fieldset", {},
        h("legend", {}, `${capital(each.text)}.`),
        each.choices.map(({ reading, options }) => button(capital(reading), added(options))))),
      answers.length > 0 && button("Forget my answers", []));
  }

  function preview() {
    clearTimeout(timer);
    timer = setTimeout(reread, TYPING_PAUSE_MS);
  }

  function use(chosen, note = "") {
    file = chosen;
    answers = [];
    source.textContent = file ? `Using the file ${file.name}` : note;
    if (file) cells.value = "";
    else picker.value = "";
    // The results of every task that used the old data are dimmed.
    for (const each of document.querySelectorAll("form:has(.data-place) + .output:has(.summary)")) each.classList.add("stale");
  }

  const options = readingOptions();
  const element = h("fieldset", {}, h("legend", {}, "Data"),
    labelled("Paste cells, or drop a CSV file or a workbook", cells), picker, source, asked, echo, unit, options);
  cells.addEventListener("input", () => use(null));
  picker.addEventListener("input", () => use(picker.files[0] ?? null));
  element.addEventListener("input", (event) => unit.contains(event.target) || preview());
  element.addEventListener("dragover", (event) => { event.preventDefault(); element.classList.add("dropping"); });
  element.addEventListener("dragleave", () => element.classList.remove("dropping"));
  element.addEventListener("drop", (event) => {
    element.classList.remove("dropping");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    picker.files = event.dataTransfer.files;
    picker.dispatchEvent(new Event("input", { bubbles: true }));
  });

  // The task's place for the data, to which they move when it is opened.
  function placeFor(task) {
    const place = h("div", { class: "data-place" });
    const enter = () => {
      if (cells.form) clearErrors(cells.form);
      reader = task;
      place.append(element);
      if (file || cells.value.trim()) reread();
    };
    return { place, enter };
  }
  return { placeFor, understand, paste: (content, note) => { cells.value = content; use(null, note); } };
}

export const data = dataInput();
