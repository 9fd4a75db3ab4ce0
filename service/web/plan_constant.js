// Plans at one constant stress, side by side.
import { fill, h, table } from "./dom.js";
import { checkboxes, folded, group, input, read, refuse, select, showWhen, ticked, valueIn } from "./fields.js";
import { reworded } from "./messages.js";
import { aimsAndPrices, budgetPlot, followUp, guesses, onSetPoints, sizeFields, stressFields, worksheet } from "./plan_parts.js";
import { plot, shown } from "./results.js";
import { action } from "./task.js";

const TYPES = {
  compromise: "Compromise",
  optimum: "Optimum (two levels)",
  fixed_allocation: "Fixed allocation",
  seo_chung: "Seo and Chung",
  equal_failures: "Equal failures",
  given_levels: "My own stresses",
};
const SCHEMES = {
  "": "Watched continuously",
  equal_probability: "Equal probability",
  equal_spacing: "Equal spacing",
  equal_log_spacing: "Equal log spacing",
  optimal: "Optimal times",
  fixed: "My own times",
};
const OWNERS = { allocation: "fixed_allocation", middle_share: "compromise", stresses: "given_levels", min_share: "given_levels" };
// Seo and Chung's.
export const EXAMPLE = {
  "model.distribution": "lognormal", "model.sigma": 0.7, "model.p_use": 0.001, "model.p_high": 0.9,
  "stress.unit": "celsius", "stress.use": 130, "stress.high": 220, duration: 5000, n_units: 50, quantile: 0.01,
};

function showPlan(form, answer) {
  const { model, stress, duration, quantile, confidence, time_unit } = answer.request;
  const { levels, duration: chosen } = answer.result;
  const rehearse = async (ask) => [
    h("h3", {}, "In simulation"),
    shown(form, await ask("plans/simulate", { model, stress, duration, quantile, confidence, time_unit, levels })),
  ];
  return shown(form, answer,
    [worksheet(form, answer), plot("plan", "The plan's levels and inspections, and its variance against the low stress", answer)],
    // The guesses speak of the duration that was typed, so a shorter test is not rehearsed with them.
    [budgetPlot("budget", answer), chosen === duration && followUp(form, "Simulate this plan", rehearse)]);
}

async function showChoice(form, comparison, ask) {
  const { plans } = comparison.request;
  const chosen = h("div", {}, showPlan(form, await ask("plans/optimize", plans[0])));
  const change = action("", "button", (error) => fill(chosen, h("p", { class: "error", role: "alert" }, reworded(form, error.message))));
  change.button.hidden = true;
  const choose = (index) => change.start(async (again) => fill(chosen, showPlan(form, await again("plans/optimize", plans[index]))));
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
      select("inspections.scheme", "Inspections", SCHEMES),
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
    const [scheme, types] = [valueIn(form, "inspections.scheme"), ticked(form, "plan_type")];
    showWhen(form, {
      "inspections.count": scheme && scheme !== "fixed",
      "inspections.times": scheme === "fixed",
      ...Object.fromEntries(Object.entries(OWNERS).map(([name, owner]) => [name, types.includes(owner)])),
    });
  },
  async run(form, ask) {
    const values = read(form);
    const plans = ticked(form, "plan_type").map((type) => onSetPoints({
      ...Object.fromEntries(Object.entries(values).filter(([name]) => (OWNERS[name] ?? type) === type)),
      plan_type: type,
    }, values.inspections?.count));
    if (!plans.length) refuse("plan_type", "Tick at least one plan.");
    if (plans.length === 1) return showPlan(form, await ask("plans/optimize", plans[0]));
    return showChoice(form, await ask("plans/compare", { plans }), ask);
  },
};
