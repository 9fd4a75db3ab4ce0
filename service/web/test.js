import { dataField, dataInput, exampleData } from "./data.js";
import { number, table } from "./dom.js";
import { folded, group, input, LAWS, read, refuse, select, showWhen } from "./fields.js";
import { plot, summary, takeaways, verdict, verdicts, warnings } from "./results.js";
import { task } from "./task.js";

const PARAMETERS = ["mean_life", "shape", "scale", "mu", "sigma", "tampering_coefficients"];
const parameters = (fit) =>
  PARAMETERS.filter((name) => name in fit)
    .map((name) => `${name.replace("_", " ")} ${[fit[name]].flat().map((each) => number(each)).join(" and ")}`)
    .join(", ");

function showTest(answer) {
  const { result } = answer;
  return [
    summary(result.summary),
    plot("probability", "Probability plot of the failures, with the fitted law and its band", answer),
    warnings(result.warnings),
    verdicts("Statistics", result),
    table("Fit", ["Parameters", "Log-likelihood", "AIC"], [
      [parameters(result.fit), number(result.fit.log_likelihood, 6), number(result.fit.aic, 6)],
    ]),
    plot("null", "Simulated values of the deciding statistic, with the observed one marked", answer),
    takeaways(answer),
  ];
}

function showRanking(answer) {
  const { result, request } = answer;
  return [
    summary(result.summary),
    plot("probability", "Probability plot for the law with the lowest AIC", { request: { ...request, distribution: result.best } }),
    warnings(result.warnings),
    table("Laws, from the lowest AIC", ["Law", "AIC", "Above the lowest", "p-value", "Verdict", "Parameters"],
      result.results.filter((each) => each.fit).map((each) => [
        LAWS[each.distribution], number(each.aic, 6), number(each.delta_aic, 3), number(each.p_value, 3),
        verdict(each.reject), parameters(each.fit),
      ])),
    takeaways(answer),
  ];
}

export function testTask() {
  const data = dataInput({ quiet: ["temperature_unit_unknown"] });
  return task({
    id: "test",
    title: "Test a sample",
    intro: "Does a life distribution hold? Give failure times, with any survivors, and the p-value is simulated for your own test.",
    submit: "Test",
    fields: [
      data.element,
      group("Question",
        select("distribution", "Life distribution", { ...LAWS, all: "Rank them all" }),
        input("alpha", "Significance level", { value: 0.05 })),
      folded("Steps, rounding and simulation",
        input("table.change_times", "Stress was raised at", { type: "numbers" }),
        input("resolution", "Times were rounded to"),
        select("rounding", "Which way", { nearest: "To the nearest", down: "Down", up: "Up" }),
        input("table.n_units", "Units that started", { hint: "as in the data" }),
        input("table.end_time", "The test stopped at", { hint: "as in the data" }),
        input("n_resamples", "Replicates", { hint: "100000" }),
        input("seed", "Seed", { hint: "0" }),
        input("known_rate", "Known rate")),
    ],
    adapt: (form) => showWhen(form, { known_rate: form.elements.distribution.value === "exponential" }),
    rename: dataField,
    example: async () => data.paste(await exampleData("test"), "Survival with leukaemia (Bryson and Siddiqui)."),
    async run(form, ask) {
      const { sample, warnings: notes } = await data.understand();
      const obstacle = notes.find((each) => ["no_sample", "several_stress_levels"].includes(each.code));
      if (obstacle) refuse(sample ? "table.where" : "data", obstacle.message);
      const { table: _, distribution, ...options } = read(form);
      if (distribution === "all") return showRanking(await ask("rankings", { sample, distributions: Object.keys(LAWS), ...options }));
      return showTest(await ask("tests", { sample, distribution, ...options }));
    },
  });
}
