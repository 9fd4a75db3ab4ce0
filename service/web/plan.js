import { fill, h, number, percent, table } from "./dom.js";
import { checkboxes, folded, group, input, LAWS, read, refuse, RELATIONSHIPS, SCALES, select, set, showWhen, SPREADS, ticked } from "./fields.js";
import { plot, summary, takeaways, warnings } from "./results.js";
import { action, task } from "./task.js";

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
const QUANTITIES = { log_quantile: "Log quantile", intercept: "Intercept", slope: "Slope", sigma: "Sigma" };
const EXAMPLE = {
  "model.distribution": "lognormal", "model.sigma": 0.7, "model.p_use": 0.001, "model.p_high": 0.9,
  "stress.unit": "celsius", "stress.use": 130, "stress.high": 220, duration: 5000, n_units: 50, quantile: 0.01,
  "inspections.scheme": "equal_probability", "inspections.count": 3,
};

function showRehearsal(answer, known) {
  const { result } = answer;
  return [
    summary(result.summary),
    warnings(result.warnings.filter((each) => !known.some((other) => other.message === each.message))),
    table("Errors, in units of sigma", ["Quantity", "Bias", "Mean squared error", "By the formula", "Coverage"],
      Object.entries(QUANTITIES).filter(([key]) => result.bias[key] != null).map(([key, name]) => [
        name, number(result.bias[key], 3), number(result.mse[key], 3), number(result.large_sample_mse[key], 3),
        percent(result.coverages[key]),
      ])),
    table("The estimated quantile over the true one", ["Percentile", "Simulated", "By the formula"],
      result.quantile_spread.map((each) => [percent(each.probability), number(each.ratio, 3), number(each.large_sample_ratio, 3)])),
    takeaways(answer),
  ];
}

function rehearsal({ model, stress, duration, quantile, confidence }, plan) {
  const output = h("div", { class: "rehearsal" });
  const simulate = action("Simulate this plan", "button", (error) => fill(output, h("p", { class: "error", role: "alert" }, error.message)));
  const request = { model, stress, duration, quantile, confidence, levels: plan.levels };
  simulate.button.addEventListener("click", () => simulate.start(async (ask) => {
    fill(output, h("h3", {}, "In simulation"), showRehearsal(await ask("plans/simulate", request), plan.warnings));
    output.querySelector(".summary").focus();
  }));
  return [simulate.element, output];
}

function show(answer) {
  const { plans } = answer.result;
  const [lead, details] = [h("div"), h("div")];
  function choose(index) {
    const [plan, request] = [plans[index], answer.request.plans[index]];
    fill(lead, summary(`${TYPES[plan.plan_type]} plan. ${plan.summary}`),
      plot("plan", "The plan's levels and inspections, and its variance against the low stress", { request }));
    fill(details,
      table(`Levels of the ${TYPES[plan.plan_type]} plan`, ["Stress", "Units", "Expected failures", "Chance of none", "Inspections"],
        plan.levels.map((each) => [
          number(each.stress), number(each.n_units), number(each.expected_failures, 3),
          each.no_failure_probability < 0.001 ? "< 0.1%" : percent(each.no_failure_probability, 2),
          each.inspection_times?.map((time) => number(time)).join("; ") ?? "continuous",
        ])),
      warnings(plan.warnings),
      rehearsal(request, plan));
  }
  choose(0);
  const radio = (plan, index) => h("label", { class: "choice" },
    h("input", { type: "radio", name: "chosen", checked: index === 0, onchange: () => choose(index) }), TYPES[plan.plan_type]);
  return [
    lead,
    table("Choose a plan", ["Plan", "Units", "Precision factor", "Standardised variance", "Against the best", "Against continuous"],
      plans.map((plan, index) => [
        radio(plan, index), number(plan.n_units), number(plan.precision_factor, 3), number(plan.standardized_variance, 5),
        number(plan.relative_to_best, 3), number(plan.relative_to_continuous, 3),
      ])),
    takeaways(answer),
    details,
  ];
}

function adapt(form) {
  const value = (name) => form.elements.namedItem(name).value;
  const [scheme, types] = [value("inspections.scheme"), ticked(form, "plan_type")];
  showWhen(form, {
    "model.sigma": SPREADS[value("model.distribution")] === "sigma",
    "model.shape": SPREADS[value("model.distribution")] === "shape",
    "stress.unit": value("stress.relationship") === "arrhenius",
    "inspections.count": scheme && scheme !== "fixed",
    "inspections.times": scheme === "fixed",
    ...Object.fromEntries(Object.entries(OWNERS).map(([name, owner]) => [name, types.includes(owner)])),
  });
}

export const planTask = () => task({
  id: "plan",
  title: "Plan a test",
  intro: "Give your guesses, your ovens and your deadline. Compare the plans, then simulate the one you choose. The example is Seo and Chung's.",
  submit: "Compare plans",
  fields: [
    group("Guesses",
      select("model.distribution", "Life distribution", LAWS, { value: "weibull" }),
      input("model.sigma", "Sigma"), input("model.shape", "Shape"),
      h("p", { class: "quiet wide" }, "Give two of these three. Chances are of failing by the end of the test."),
      input("model.p_use", "Chance at use stress"), input("model.p_high", "Chance at high stress"),
      input("model.slope", "Slope (Arrhenius: eV)")),
    group("The test",
      select("stress.relationship", "Relationship", RELATIONSHIPS), select("stress.unit", "Unit", SCALES),
      input("stress.use", "Use stress"), input("stress.high", "Highest stress"),
      input("duration", "Duration"), input("quantile", "Life quantile to estimate", { value: 0.1 }),
      input("n_units", "Units"), input("target_precision_factor", "Or a precision factor"),
      select("inspections.scheme", "Inspections", SCHEMES),
      input("inspections.count", "How many", { value: 3 }), input("inspections.times", "At times", { type: "numbers" })),
    checkboxes("plan_type", "Plans to compare", TYPES, ["compromise", "optimum", "fixed_allocation"]),
    h("div", { class: "fields" }, input("stresses", "Stresses that you can run", { type: "numbers", wide: true })),
    folded("Constraints and ranges",
      input("min_expected_failures", "Least failures per level"), input("confidence", "Confidence", { value: 0.95 }),
      input("middle_share", "Middle share", { hint: "0.2" }), input("allocation", "Allocation", { type: "numbers", hint: "7 2 1" }),
      input("min_share", "Least share per level"),
      input("robust.p_use", "Range of chance at use", { type: "numbers", hint: "low high" }),
      input("robust.p_high", "Range of chance at high", { type: "numbers", hint: "low high" })),
  ],
  adapt,
  rename: (path) => path.replace(/^plans\[\d+\]\./, ""),
  example: (form) => set(form, EXAMPLE),
  async run(form, ask) {
    const values = Object.entries(read(form));
    const plans = ticked(form, "plan_type").map((type) => ({
      ...Object.fromEntries(values.filter(([name]) => (OWNERS[name] ?? type) === type)),
      plan_type: type,
    }));
    if (!plans.length) refuse("plan_type", "Tick at least one plan.");
    return show(await ask("plans/compare", { plans }));
  },
});
