import { fieldsOf } from "./choices.js";
import { fill, h } from "./dom.js";
import { labelled, set, showSpread, showWhen, valueIn } from "./fields.js";
import { constant } from "./plan_constant.js";
import { demonstration, progressive, stepStress, twoStress } from "./plan_schemes.js";
import { task } from "./task.js";

const KINDS = [constant, demonstration, stepStress, twoStress, progressive];

function adaptShared(form) {
  for (const prefix of ["", "model."]) showSpread(form, prefix, valueIn(form, `${prefix}distribution`));
  for (const name of ["stress", "stresses[0]", "stresses[1]"]) {
    showWhen(form, { [`${name}.unit`]: fieldsOf("relationship", valueIn(form, `${name}.relationship`)).includes("unit") });
  }
  if (form.elements.criterion) showWhen(form, { time: fieldsOf("criterion", valueIn(form, "criterion")).includes("time") });
}

export function planTask() {
  // Each kind keeps what was typed in it, while only the chosen one stands in the form.
  const panels = KINDS.map((each) => h("div", {}, each.fields()));
  const place = h("div", {}, panels[0]);
  const choose = () => {
    for (const each of chooser.options) each.defaultSelected = each.selected; // so that an example keeps the kind
    fill(place, panels[chooser.selectedIndex]);
  };
  const chooser = h("select", { oninput: choose }, KINDS.map((each) => h("option", {}, each.title)));
  const kind = () => KINDS[chooser.selectedIndex];
  return task({
    id: "plan",
    title: "Plan a test",
    intro: "Give your guesses, your ovens and your deadline. Choose a plan, and take its worksheet to the lab.",
    submit: "Plan",
    fields: [h("div", { class: "fields" }, labelled("Kind of plan", chooser, true)), place],
    adapt(form) {
      adaptShared(form);
      kind().adapt?.(form);
    },
    rename: (path) => path.replace(/^plans\[\d+\]\./, ""),
    example: (form) => set(form, kind().example),
    run: (form, ask) => kind().run(form, ask),
  });
}
