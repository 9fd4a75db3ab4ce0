import { fieldsOf } from "./choices.js";
import { degradationPlan } from "./degradation.js";
import { set, showSpread, showWhen, valueIn } from "./fields.js";
import { assurance } from "./plan_assurance.js";
import { constant } from "./plan_constant.js";
import { demonstration, progressive, stepStress, twoStress } from "./plan_schemes.js";
import { kinds, task } from "./task.js";

const KINDS = [constant, demonstration, assurance, stepStress, twoStress, progressive, degradationPlan];

function adaptShared(form) {
  for (const prefix of ["", "model."]) showSpread(form, prefix, valueIn(form, `${prefix}distribution`));
  for (const name of ["stress", "stresses[0]", "stresses[1]"]) {
    showWhen(form, { [`${name}.unit`]: fieldsOf("relationship", valueIn(form, `${name}.relationship`)).includes("unit") });
  }
  if (form.elements.criterion) showWhen(form, { time: fieldsOf("criterion", valueIn(form, "criterion")).includes("time") });
}

export function planTask() {
  const { element, current: kind } = kinds("Kind of plan", KINDS);
  return task({
    id: "plan",
    title: "Plan a test",
    intro: "Give your guesses, your ovens and your deadline. Choose a plan, and take its worksheet to the lab.",
    submit: "Plan",
    fields: element,
    adapt(form) {
      adaptShared(form);
      kind().adapt?.(form);
    },
    rename: (path) => path.replace(/^plans\[\d+\]\./, ""),
    example: (form) => set(form, kind().example),
    run: (form, ask) => kind().run(form, ask),
  });
}
