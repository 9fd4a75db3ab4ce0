// Life from measurements that drift, and the rehearsal of such a test.
import { titles } from "./choices.js";
import { data, dataField, exampleData, withData } from "./data.js";
import { folded, group, hint, input, read, select, set, showWhen, temperatureUnits, toggle, valueIn } from "./fields.js";
import { stressSection } from "./fit_stresses.js";
import { particulars, reportButton } from "./report.js";
import { morePlotsOf, plotsOf, shown } from "./results.js";
import { withMission } from "./small_tables.js";
import { submitted, task } from "./task.js";

const pathFields = (unnamed) => group("The path and its limit",
  input("limit", "A unit has failed at"), select("path", "Path", titles("path")),
  toggle("relative", "That is a share of its starting value, such as 0.7"),
  select("value_scale", "Scale of the values", { ...unnamed, ...titles("value_scale") }),
  select("time_scale", "Scale of time", { ...unnamed, ...titles("time_scale") }));

function adaptPath(form) {
  const isLine = valueIn(form, "path") === "line";
  showWhen(form, { value_scale: isLine, time_scale: isLine });
  return isLine;
}

async function answered(form, ask) {
  const [values, table] = await withData(form, {});
  return submitted(ask, "degradation", await withMission(form, values), table);
}

async function fit(form, ask) {
  const answer = await answered(form, ask);
  const [first, ...others] = plotsOf(answer);
  return shown(form, answer, first, [...others, morePlotsOf(answer)]);
}

async function report(form, ask, signal) {
  const answer = await answered(form, ask);
  return shown(form, answer, await reportButton(answer, signal));
}

export function degradationTask() {
  const stresses = stressSection(true);
  const { place, enter } = data.placeFor({ quiet: ["several_stress_levels", "no_sample"], holds: "degradation", onTable: stresses.update });
  return task({
    id: "degradation",
    title: "Degradation",
    intro: "Nothing has failed, but a measurement drifts. Give its readings, with a row for each or a column for each unit or time, and the value at which a unit has failed.",
    submit: "Fit",
    fields: [
      place,
      stresses.element,
      pathFields({ "": "Choose from the data" }),
      group("Predictions",
        input("quantiles", "Life quantiles", { type: "numbers", value: "0.1 0.5" }), input("times", "Reliability at times", { type: "numbers" }),
        input("requirement.reliability", "Required reliability", { hint: "0.99" }), input("requirement.time", "Over a time of"),
        input("value_name", "What was measured", { type: "text" }), input("title", "The report's title", { type: "text" })),
      particulars(),
      folded("Confidence and simulation",
        input("confidence", "Confidence", { value: 0.95 }),
        select("sides", "Limits", titles("sides")),
        select("interval_method", "Intervals", titles("interval_method"), { value: "simulated" }),
        input("n_resamples", "Replicates", { hint: "10000" }), input("seed", "Seed", { hint: "0" })),
    ],
    enter,
    adapt: adaptPath,
    rename: dataField,
    async example(form) {
      stresses.forget();
      data.paste(await exampleData("degradation"), "Simulated light of 15 LEDs.");
      await data.understand();
      set(form, { "stresses[0].use": 55, limit: 0.7, relative: true, value_name: "Light, lumens", n_resamples: 1000 });
    },
    run: fit,
    also: [{ label: "Write the report", run: report }],
  });
}

const guess = (name, label, placeholder) => input(`parameters.${name}`, label, { hint: placeholder });

export const degradationPlan = {
  title: "Rehearse a test of degradation",
  fields: () => [
    pathFields({}),
    group("Guesses, at use", hint("They are on the scales above, as a fit of an earlier test gives them."),
      guess("intercept", "Mean intercept"), guess("plateau", "Median plateau"), guess("rate", "Typical rate"),
      guess("sd_intercept", "Standard deviation of the intercepts", "0"), guess("sd_rate", "Standard deviation of the rates", "0"),
      guess("sd_log_plateau", "Standard deviation of ln(plateau)", "0"), guess("sd_log_rate", "Standard deviation of ln(rate)", "0"),
      guess("correlation", "Their correlation", "0"), guess("sigma", "Sigma of the readings")),
    group("Stress, if any",
      select("stress.relationship", "Relationship", titles("relationship")), select("stress.unit", "Unit", temperatureUnits()),
      input("stress.use", "Value in use"), input("slope", "Slope of log life (Arrhenius: eV)"),
      input("stresses_tested", "Levels of the test", { type: "numbers", hint: "85 125" })),
    group("The test",
      input("n_units", "Units at each level"), input("times", "Read at times", { type: "numbers", hint: "0 500 1000" }),
      toggle("destructive", "A reading destroys its unit, so that many are used at each time"),
      input("quantile", "Life quantile", { value: 0.1 }), input("time_unit", "Unit of time", { type: "text", hint: "such as hours" })),
  ],
  adapt(form) {
    const [isLine, differ] = [adaptPath(form), !form.elements.destructive.checked];
    const shownIf = { intercept: isLine, plateau: !isLine, correlation: differ };
    Object.assign(shownIf, { sd_intercept: isLine && differ, sd_rate: isLine && differ, sd_log_plateau: !isLine && differ, sd_log_rate: !isLine && differ });
    showWhen(form, Object.fromEntries(Object.entries(shownIf).map(([name, is]) => [`parameters.${name}`, is])));
  },
  example: {
    limit: 0.7, relative: true, value_scale: "log", "parameters.intercept": 4.6, "parameters.rate": -3e-6, "parameters.sd_rate": 4.5e-7,
    "parameters.sigma": 0.004, "stress.unit": "celsius", "stress.use": 55, slope: 0.45, stresses_tested: [85, 125], n_units: 8,
    times: [0, 1000, 2000, 4000], time_unit: "hours",
  },
  async run(form, ask) {
    const answer = await submitted(ask, "degradation-plan", read(form));
    return shown(form, answer, [], plotsOf(answer));
  },
};
