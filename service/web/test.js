import { data, dataField, exampleData } from "./data.js";
import { folded, group, input, LAWS, read, refuse, select, showWhen } from "./fields.js";
import { plot, shown } from "./results.js";
import { task } from "./task.js";

async function run(form, ask) {
  const { sample, warnings, time_unit } = await data.understand();
  const obstacle = warnings.find((each) => ["no_sample", "several_stress_levels"].includes(each.code));
  if (obstacle) refuse(sample ? "table.where" : "data", obstacle.message);
  const { table: _, distribution, ...options } = read(form);
  const request = { sample, time_unit, ...options };
  if (distribution === "all") {
    const answer = await ask("rankings", { ...request, distributions: Object.keys(LAWS) });
    const best = { request: { ...request, distribution: answer.result.best } };
    return shown(form, answer, plot("probability", "Probability plot for the law with the lowest AIC", best));
  }
  const answer = await ask("tests", { ...request, distribution });
  return shown(form, answer,
    plot("probability", "Probability plot of the failures, with the fitted law and its band", answer),
    plot("null", "Simulated values of the deciding statistic, with the observed one marked", answer));
}

export function testTask() {
  const { place, enter } = data.placeFor({ quiet: ["temperature_unit_unknown"] });
  return task({
    id: "test",
    title: "Test a sample",
    intro: "Does a life distribution hold? Give failure times, with any survivors, and the p-value is simulated for your own test.",
    submit: "Test",
    fields: [
      place,
      group("Question",
        select("distribution", "Life distribution", { ...LAWS, all: "Rank them all" }),
        input("alpha", "Significance level", { value: 0.05 })),
      folded("Steps, rounding and simulation",
        input("table.change_times", "Stress was raised at", { type: "numbers" }),
        input("resolution", "Times were rounded to"),
        select("rounding", "Which way", { nearest: "To the nearest", down: "Down", up: "Up" }),
        input("n_resamples", "Replicates", { hint: "100000" }),
        input("seed", "Seed", { hint: "0" }),
        input("known_rate", "Known rate")),
    ],
    adapt: (form) => showWhen(form, { known_rate: form.elements.distribution.value === "exponential" }),
    rename: dataField,
    example: async () => data.paste(await exampleData("test"), "Survival with leukaemia (Bryson and Siddiqui)."),
    enter,
    run,
  });
}
