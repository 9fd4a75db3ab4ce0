// How many more units will fail, from field data or a chart of shipments and returns.
import { titles } from "./choices.js";
import { data, dataField, exampleData } from "./data.js";
import { folded, group, input, select, set, toggle } from "./fields.js";
import { adaptModel, answered, dataWithParts, knownParameters } from "./fit.js";
import { stressSection } from "./fit_stresses.js";
import { reportButton } from "./report.js";
import { plotsOf, shown } from "./results.js";
import { task } from "./task.js";

async function report(form, ask, signal) {
  const answer = await answered("forecast", form, ask);
  return shown(form, answer, await reportButton(answer, signal));
}

export function forecastTask() {
  const stresses = stressSection();
  const { place, enter, parts } = dataWithParts(stresses, adaptModel);
  return task({
    id: "forecast",
    title: "Forecast",
    intro: "Give the failures so far and the age of each unit still in service, or a chart of each month's shipments and returns. The forecast says how many more will fail, and what that will cost.",
    submit: "Forecast",
    fields: [
      place,
      group("What is to come",
        input("horizons", "Times from now", { type: "numbers", hint: "3 6 12" }), input("warranty", "Length of the warranty", { hint: "none" }),
        input("shipped", "Units in each new shipment", { hint: "none" }), input("shipped_every", "Time between shipments", { hint: "1" }),
        input("cost_per_failure", "Cost of a failure")),
      group("Model", select("distribution", "Life distribution", titles("distribution"), { value: "weibull", wide: true }), parts),
      stresses.element,
      knownParameters(),
      folded("Other models",
        toggle("threshold", "Fit a time before which nothing fails"), toggle("limited_failure", "Only some units can fail"),
        select("mixture", "Subpopulations", { "": "One", 2: "Two", 3: "Three" }, { type: "number" })),
      folded("Confidence and simulation",
        input("confidence", "Confidence", { value: 0.95 }), select("sides", "Limits", titles("sides")), input("seed", "Seed", { hint: "0" })),
    ],
    enter,
    adapt: adaptModel,
    rename: (path) => dataField(path.startsWith("shipments") ? "shipped" : path),
    async example(form) {
      stresses.forget();
      data.paste(await exampleData("returns"), "Simulated returns from eight monthly shipments.");
      await data.understand();
      set(form, { horizons: [3, 6], warranty: 12, shipped: 1000, cost_per_failure: 85 });
    },
    async run(form, ask) {
      const answer = await answered("forecast", form, ask);
      return shown(form, answer, plotsOf(answer));
    },
    also: [{ label: "Write the report", run: report }],
  });
}
