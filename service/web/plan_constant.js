// Plans at one constant stress, side by side.
import { fieldsOf, titles } from "./choices.js";
import { fill, h, table } from "./dom.js";
import { checkboxes, folded, group, input, select, showWhen, ticked, valueIn } from "./fields.js";
import { errorMessage } from "./messages.js";
import { aimsAndPrices, followUp, guesses, sizeFields, stressFields, worksheet } from "./plan_parts.js";
import { plotsOf, shown } from "./results.js";
import { withMission } from "./small_tables.js";
import { action, submitted } from "./task.js";

// The compromise comes first, since the first plan is the one that is shown.
const TYPES = { compromise: null, ...titles("plan_type") };
// Seo and Chung's.
export const EXAMPLE = {
  "model.distribution": "lognormal", "model.sigma": 0.7, "model.p_use": 0.001, "model.p_high": 0.9,
  "stress.unit": "celsius", "stress.use": 130, "stress.high": 220, duration: 5000, n_units: 50, quantile: 0.01,
};

function showPlan(form, answer) {
  const { model, stress, mission, duration, quantile, confidence, time_unit } = answer.request;
  const { levels, duration: chosen } = answer.result;
  const rehearse = async (ask) => [
    h("h3", {}, "In simulation"),
    await shown(form, await ask("plans/simulate", { model, stress, mission, duration, quantile, confidence, time_unit, levels })),
  ];
  const [picture, budget] = plotsOf(answer);
  return shown(form, answer,
    [worksheet(form, answer), picture],
    // The guesses speak of the duration that was typed, so a shorter test is not rehearsed with them.
    [budget, chosen === duration && followUp(form, "Simulate this plan", rehearse)]);
}

async function showChoice(form, comparison, ask) {
  const { plans } = comparison.request;
  const planned = async (asking, index) => showPlan(form, { ...(await asking("plans/optimize", plans[index])), plots: comparison.plots });
  const chosen = h("div", {}, await planned(ask, 0));
  const change = action("", "button", (error) => fill(chosen, errorMessage(form, error.message)));
  change.button.hidden = true;
  const choose = (index) => change.start(async (again) => fill(chosen, await planned(again, index)));
  const radio = (name, index) => h("label", { class: "choice" },
    h("input", { type: "radio", name: "chosen", checked: index === 0, onchange: () => choose(index) }), name);
  const [sideBySide] = comparison.view.tables;
  return [table({ ...sideBySide, rows: sideBySide.rows.map(([name, ...rest], index) => [radio(name, index), ...rest]) }), change.element, chosen];
}

export const constant = {
  title: "One constant stress",
  example: { ...EXAMPLE, "inspections.scheme": "equal_probability", "inspections.count": 3 },
  fields: () => [
    guesses(),
    group("The test", stressFields("stress"), sizeFields(),
      select("inspections.scheme", "Inspections", { "": "Watched continuously", ...titles("inspection_scheme") }),
      input("inspections.count", "How many", { value: 3 }), input("inspections.times", "At times", { type: "numbers" })),
    checkboxes("plan_type", "Plans to compare", TYPES, ["compromise", "optimum", "fixed_allocation"]),
    h("div", { class: "fields" }, input("stresses", "Stresses that you can run", { type: "numbers", wide: true })),
    aimsAndPrices(),
    folded("Small tests, constraints and ranges",
      select("optimize_for", "Optimise for", { "": "A large test, by formula", simulated: "The real number of units" }, { wide: true }),
      input("min_expected_failures", "Least failures per level"),
      input("middle_share", "Middle share", { hint: "0.2" }), input("allocation", "Allocation", { type: "numbers", hint: "7 2 1" }),
      input("min_share", "Least share per level"),
      input("robust.p_use", "Range of chance at use", { type: "numbers", hint: "low high" }),
      input("robust.p_high", "Range of chance at high", { type: "numbers", hint: "low high" })),
  ],
  adapt(form) {
    const timing = fieldsOf("inspection_scheme", valueIn(form, "inspections.scheme"));
    const used = fieldsOf("plan_type", ...ticked(form, "plan_type"));
    showWhen(form, {
      "inspections.count": timing.includes("count"),
      "inspections.times": timing.includes("times"),
      ...Object.fromEntries(fieldsOf("plan_type", ...Object.keys(TYPES)).map((name) => [name, used.includes(name)])),
    });
  },
  async run(form, ask) {
    const answer = await submitted(ask, "constant-stress", { ...(await withMission(form)), plan_type: ticked(form, "plan_type") });
    return answer.request.plans ? showChoice(form, answer, ask) : showPlan(form, answer);
  },
};
