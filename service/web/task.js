// What the tasks share: a form, its example, progress, errors, and a place for the answer.
import { call, draft } from "./client.js";
import { fill, h } from "./dom.js";
import { labelled } from "./fields.js";
import { clearErrors, showError } from "./messages.js";

// Runs the request that the server makes of a form. The answer keeps the draft's plots and notes.
export async function submitted(ask, name, values, table) {
  const { operation, request, plots, notes, more_plots: morePlots } = await draft(name, values, table);
  return { ...(await ask(operation, request)), plots, notes, morePlots };
}

// A choice among kinds of form. Each keeps what was typed in it, while only the chosen one stands in the form.
export function kinds(label, offered) {
  const panels = offered.map((each) => h("div", {}, each.fields()));
  const place = h("div", {}, panels[0]);
  const choose = () => {
    for (const each of chooser.options) each.defaultSelected = each.selected; // so that an example keeps the kind
    fill(place, panels[chooser.selectedIndex]);
  };
  const chooser = h("select", { oninput: choose, "data-kinds": true }, offered.map((each) => h("option", {}, each.title)));
  const element = [h("div", { class: "fields" }, labelled(label, chooser, true)), place];
  return { element, current: () => offered[chooser.selectedIndex] };
}

// A button, with progress and a way to cancel while its work runs.
export function action(label, type, onError) {
  const bar = h("progress", { "aria-label": "Progress" });
  const status = h("span", { class: "quiet", role: "status" });
  let running = null;
  const cancel = h("button", { type: "button", onclick: () => running?.abort() }, "Cancel");
  const button = h("button", { type, class: "primary" }, label);
  const showBusy = (busy) => (bar.hidden = cancel.hidden = !busy);
  showBusy(false);

  async function start(work) {
    running?.abort();
    const own = (running = new AbortController());
    const onProgress = (done, note) => {
      if (done > 0) bar.value = done;
      status.textContent = note;
    };
    bar.removeAttribute("value");
    onProgress(0, "Working…");
    showBusy(true);
    try {
      await work((operation, request) => call(operation, request, own.signal, onProgress), own.signal);
    } catch (error) {
      if (!own.signal.aborted) onError(error);
    }
    if (running !== own) return;
    showBusy(false);
    status.textContent = own.signal.aborted ? "Cancelled." : "";
  }
  return { element: h("div", { class: "actions" }, button, bar, status, cancel), button, start };
}

// `also` has other things to do with the same form: each one's label, and what it runs.
export function task({ id, title, intro, submit, fields, example, adapt, rename, run, also = [], enter }) {
  const output = h("div", { class: "output" }, h("p", { class: "quiet" }, intro));
  const main = action(submit, "submit", (error) => {
    fill(output, h("p", { class: "quiet" }, "There is no result. See the message in the form."));
    showError(form, error, rename);
  });
  const start = (work, prepare) => main.start(async (ask, signal) => {
    clearErrors(form);
    output.setAttribute("aria-busy", "true");
    output.classList.add("stale");
    try {
      await prepare?.();
      adapt?.(form);
      fill(output, await work(form, ask, signal));
      output.classList.remove("stale");
      output.querySelector(".summary").focus();
    } finally {
      output.removeAttribute("aria-busy");
    }
  });
  const tryExample = () => start(run, () => {
    form.reset();
    return example(form);
  });
  const form = h("form",
    {
      onsubmit: (event) => { event.preventDefault(); start(run); },
      // A result is dimmed once it no longer belongs to the form beside it.
      oninput: () => { adapt?.(form); output.classList.toggle("stale", !!output.querySelector(".summary")); },
    },
    h("div", { class: "heading" }, h("h2", {}, title), h("button", { type: "button", onclick: tryExample }, "Try the example")),
    fields,
    main.element,
  );
  main.button.after(...also.map((each) => h("button", { type: "button", class: "primary", onclick: () => start(each.run) }, each.label)));
  adapt?.(form);
  return { element: h("section", { class: "task", "data-task": id, "aria-label": title }, form, output), enter };
}
