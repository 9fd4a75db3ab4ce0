// Demonstration, step-stress, two-stress and progressive plans.
import { group, hint, input, select, toggle } from "./fields.js";
import { EXAMPLE } from "./plan_constant.js";
import { aimsAndPrices, guesses, sizeFields, spreadFields, stressFields, timeUnit, worksheet } from "./plan_parts.js";
import { plotsOf, shown } from "./results.js";
import { withMission } from "./small_tables.js";
import { submitted } from "./task.js";

const runner = (name) => async (form, ask) => {
  const answer = await submitted(ask, name, await withMission(form));
  const [picture, budget] = plotsOf(answer);
  return shown(form, answer, [worksheet(form, answer), picture], budget);
};

export const demonstration = {
  title: "Demonstrate a requirement",
  example: { shape: 2, reliability: 0.9, time: 100, confidence: 0.9, test_time: 150 },
  fields: () => [
    group("The requirement",
      input("reliability", "Reliability", { hint: "0.99" }), input("time", "Over a time of"), timeUnit(),
      input("confidence", "Confidence", { value: 0.95 })),
    group("The test", spreadFields(),
      hint("Give the units or the length of the test, and the other is found."),
      input("n_units", "Units"), input("test_time", "Length of the test"),
      input("allowed_failures", "Failures allowed", { value: 0 }), input("acceleration_factor", "Acceleration factor", { value: 1 }),
      input("time_step", "Time step", { hint: "none" })),
  ],
  run: runner("demonstration"),
};

export const stepStress = {
  title: "Stress raised in a step",
  example: EXAMPLE,
  fields: () => [
    guesses(),
    group("The test", stressFields("stress"), sizeFields(),
      input("low", "First stress", { hint: "the best" }), input("change_time", "Time of the step", { hint: "the best" }),
      toggle("simulate", "Rehearse the plan in simulation")),
    aimsAndPrices(),
  ],
  run: runner("step-stress"),
};

const oneOfTwo = (title, index, relationship) => group(title, stressFields(`stresses[${index}]`, relationship),
  input(`stresses[${index}].low`, "Lowest that can be set", { hint: "as in use" }), input(`model.slopes[${index}]`, "Slope (Arrhenius: eV)"));

export const twoStress = {
  title: "Two stresses",
  example: {
    "model.shape": 2, "model.p_high": 0.9, "model.slopes[0]": 0.5, "model.slopes[1]": -2, duration: 1000, n_units: 100,
    "stresses[0].unit": "celsius", "stresses[0].use": 30, "stresses[0].low": 60, "stresses[0].high": 110,
    "stresses[1].use": 25, "stresses[1].low": 40, "stresses[1].high": 90,
  },
  fields: () => [
    group("Guesses", spreadFields("model."), input("model.p_high", "Chance of failing, with both high", { wide: true })),
    oneOfTwo("First stress", 0), oneOfTwo("Second stress", 1, "inverse_power"),
    group("The test", sizeFields(), toggle("interaction", "Also estimate their interaction")),
    aimsAndPrices(),
  ],
  run: runner("two-stress"),
};

export const progressive = {
  title: "Withdraw survivors early",
  example: { shape: 2, n_units: 10, n_failures: 5 },
  fields: () => group("The test", spreadFields(),
    input("n_units", "Units"), input("n_failures", "Failures to wait for"),
    select("criterion", "Best for", { quantile: "A life quantile", determinant: "All the parameters" }),
    input("quantile", "Life quantile to estimate", { value: 0.1 }), input("scale", "Scale, for the duration"), timeUnit()),
  run: runner("progressive"),
};
