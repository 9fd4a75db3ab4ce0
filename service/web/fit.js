import { titles } from "./choices.js";
import { data, dataField, exampleData, withData } from "./data.js";
import { h } from "./dom.js";
import { folded, group, hint, input, select, set, showSpread, showWhen, toggle, valueIn } from "./fields.js";
import { stressSection } from "./fit_stresses.js";
import { particulars, reportButton } from "./report.js";
import { button, morePlotsOf, plotsOf, shown } from "./results.js";
import { withMission } from "./small_tables.js";
import { submitted, task } from "./task.js";

export async function answered(name, form, ask) {
  const [values, table] = await withData(form, { sample: null });
  return submitted(ask, name, await withMission(form, values), table);
}

// A button for each model that the answer, or one of its parts, says to try.
function modelsToTry(form, result) {
  const within = (fit) => [fit, ...(fit.by_group?.groups ?? fit.by_mode?.modes ?? []).flatMap(within)];
  const models = new Map(within(result).flatMap((fit) => fit.models_to_try ?? []).map((each) => [each.title, each.options]));
  function refit(options) {
    set(form, options);
    for (const name of Object.keys(options)) form.elements.namedItem(name).closest("details")?.setAttribute("open", "");
    form.requestSubmit();
  }
  return models.size > 0 && h("div", { class: "actions" }, [...models].map(([title, options]) => button(`Try ${title}`, () => refit(options))));
}

async function fit(form, ask) {
  const answer = await answered("fit", form, ask);
  const [first, ...others] = plotsOf(answer);
  return shown(form, answer, [first, modelsToTry(form, answer.result)], [...others, morePlotsOf(answer)]);
}

async function report(form, ask, signal) {
  const answer = await answered("report", form, ask);
  return shown(form, answer, await reportButton(answer, signal));
}

async function interim(form, ask) {
  const answer = await answered("interim", form, ask);
  return shown(form, answer, plotsOf(answer));
}

export const knownParameters = () => folded("Known parameters",
  hint("With a known shape, a test with no failure still gives a bound. If it is known only roughly, give a range as its prior."),
  input("fixed.shape", "Known shape"), input("fixed.sigma", "Known sigma"),
  input("prior.shape", "Or a prior range for the shape", { type: "numbers", hint: "1.5 4" }),
  input("prior.sigma", "Or a prior range for sigma", { type: "numbers", hint: "low high" }),
  input("prior.mass", "Chance that a prior range holds", { hint: "0.95" }));

export function adaptModel(form) {
  for (const prefix of ["fixed.", "prior."]) showSpread(form, prefix, valueIn(form, "distribution") || "weibull");
  const isNamed = Boolean(valueIn(form, "acceleration_model"));
  for (const each of form.querySelectorAll('[name$=".relationship"]')) each.closest(".field").hidden = isNamed;
}

// The switches for modes and groups, and the place for the data that shows them.
export function dataWithParts(stresses, adaptForm) {
  const parts = [toggle("by_mode", "Fit each failure mode"), toggle("by_group", "Fit each group, and compare them")];
  for (const each of parts) each.hidden = true;
  const found = data.placeFor({
    quiet: ["several_stress_levels", "no_sample", "modes_pooled", "groups_pooled"],
    onTable(table, form) {
      stresses.update(table, form);
      const has = (role) => table.columns.some((each) => each.role === role);
      showWhen(form, { by_mode: has("mode"), by_group: has("group") });
      adaptForm(form);
    },
  });
  return { ...found, parts };
}

function adapt(form) {
  adaptModel(form);
  const isRanked = valueIn(form, "estimator") === "rank_regression";
  const hasWeak = Boolean(valueIn(form, "mixture")) || form.elements.limited_failure.checked;
  showWhen(form, { regression: isRanked, ranks: isRanked, burn_in: hasWeak });
}

export function fitTask() {
  const stresses = stressSection();
  const { place, enter, parts } = dataWithParts(stresses, adapt);
  return task({
    id: "fit",
    title: "Fit results",
    intro: "Give the failures and survivors of a life test, or a plan's worksheet that you have filled in. Fit them to estimate life in use, or write the report that says whether your requirement is met.",
    submit: "Fit",
    fields: [
      place,
      stresses.element,
      group("Model and predictions",
        select("distribution", "Life distribution", { "": "Weibull, or in a report each plausible law", ...titles("distribution") }, { wide: true }),
        input("quantiles", "Life quantiles", { type: "numbers", value: "0.1 0.5" }),
        input("times", "Reliability at times", { type: "numbers" }),
        parts, toggle("checked", "Check the whole model by simulation")),
      group("For the report",
        input("requirement.reliability", "Required reliability", { hint: "0.99" }), input("requirement.time", "Over a time of"),
        input("requirement.fit_rate", "Or a failure rate in FIT"), input("requirement.mtbf", "Or an MTBF"),
        input("title", "Title", { type: "text", wide: true })),
      particulars(),
      folded("A demonstration test",
        hint("The report then judges by the count of failures. A plan's worksheet needs neither."),
        input("requirement.test_time", "Planned length of the test"), input("requirement.allowed_failures", "Failures that the plan allows")),
      folded("A test that is still running",
        hint("Each survivor needs its time so far. For a half-filled sheet, give that among the options for reading, above. The last button gives the outlook."),
        input("end_times", "It might be ended at", { type: "numbers", hint: "2000 3000" }),
        select("still_running", "Still running are", { "": "All survivors", latest: "The latest at each level" }),
        input("looks", "Looks at which it may stop early, if set beforehand", { type: "numbers", wide: true })),
      knownParameters(),
      folded("Other models",
        select("estimator", "Fit by", titles("estimator")),
        select("regression", "Direction", titles("regression")), select("ranks", "Median ranks", titles("ranks")),
        toggle("threshold", "Fit a time before which nothing fails"),
        toggle("limited_failure", "Only some units can fail"),
        select("mixture", "Subpopulations", { "": "One", 2: "Two", 3: "Three" }, { type: "number" }),
        input("burn_in", "Share of weak units left by a burn-in", { type: "numbers", hint: "0.01" }),
        toggle("shape_varies", "The shape varies with stress"),
        toggle("fatigue_limit", "Each unit has a fatigue limit"),
        toggle("nonparametric", "Add the estimate that assumes no law")),
      folded("Confidence and simulation",
        input("confidence", "Confidence", { value: 0.95 }),
        select("sides", "Limits", titles("sides")),
        select("interval_method", "Intervals", titles("interval_method"), { value: "simulated" }),
        input("stopped_at", "Every level was to stop at", { hint: "as in the data" }),
        input("n_resamples", "Replicates", { hint: "10000" }), input("seed", "Seed", { hint: "0" })),
    ],
    enter,
    adapt,
    rename: (path) => dataField(path.startsWith("levels") ? "stopped_at" : path.replace(/^model_check.*/, "checked")),
    async example(form) {
      stresses.forget();
      data.paste(await exampleData("fit"), "Simulated data from three ovens.");
      await data.understand();
      set(form, { "stresses[0].use": 55, times: 10000, "requirement.reliability": 0.8, "requirement.time": 5000 });
    },
    run: fit,
    also: [{ label: "Write the report", run: report }, { label: "Stop or go on?", run: interim }],
  });
}
