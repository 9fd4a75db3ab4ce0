import { titles } from "./choices.js";
import { data, dataField, exampleData, withData } from "./data.js";
import { folded, group, input, select, showWhen } from "./fields.js";
import { plot, shown } from "./results.js";
import { submitted, task } from "./task.js";

async function run(form, ask) {
  const answer = await submitted(ask, "test", ...(await withData(form, { observations: [] })));
  // A ranking is drawn for the law that it found best.
  const { distributions, ...request } = answer.request;
  const drawn = distributions ? { request: { ...request, distribution: answer.result.best } } : answer;
  return shown(form, answer, answer.plots.map((name) => plot(name, drawn)));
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
        select("distribution", "Life distribution", { ...titles("distribution"), all: "Rank them all" }),
        input("alpha", "Significance level", { value: 0.05 })),
      folded("Steps, rounding and simulation",
        input("table.change_times", "Stress was raised at", { type: "numbers" }),
        input("resolution", "Times were rounded to"),
        select("rounding", "Which way", titles("rounding")),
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
