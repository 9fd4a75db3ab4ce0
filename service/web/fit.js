import { dataField, dataInput, exampleData } from "./data.js";
import { fill, h, number, percent, probability, table } from "./dom.js";
import { checkboxes, folded, group, input, LAWS, read, RELATIONSHIPS, SCALES, select, set, SPREADS, ticked } from "./fields.js";
import { plot, summary, takeaways, verdicts, warnings } from "./results.js";
import { task } from "./task.js";

const row = (name, each, show = number) =>
  each ? [[name, show(each.estimate), number(each.se, 3), each.lower == null ? "none" : show(each.lower), each.upper == null ? "none" : show(each.upper)]] : [];

function stressFields(column, index) {
  const name = `stresses[${index}]`;
  return group(`Stress: ${column.column}`,
    select(`${name}.relationship`, "Relationship", RELATIONSHIPS, { value: column.is_temperature ? "arrhenius" : "inverse_power" }),
    input(`${name}.use`, "Value in use"),
    column.is_temperature || !column.unit
      ? select(`${name}.unit`, "Unit, if a temperature", SCALES, { value: column.unit ?? "" })
      : input(`${name}.unit`, "Unit", { type: "text", value: column.unit }),
  );
}

function show(answer, columns) {
  const { result, request } = answer;
  const limits = ["Estimate", "Standard error", ...["Lower", "Upper"].map((side) => `${side} ${percent(result.confidence)}`)];
  const slopeName = (index) =>
    request.stresses[index].relationship === "arrhenius" ? "Activation energy, eV" : `Slope on ${columns[index].column}`;
  const ratios = { "One shape at every level": result.common_shape, "Levels lie on the line": result.life_stress_line };
  return [
    summary(result.summary),
    plot("levels", "Probability plot of each level, with the fitted model", answer),
    warnings(result.warnings),
    table(columns.length ? "Life at use stress" : "Life", ["Quantity", ...limits], [
      ...result.quantiles.flatMap((each) => row(`${percent(each.probability, 6)} life`, each)),
      ...row("Mean life", result.mean_life),
      ...result.reliability.flatMap((each) => row(`Reliability at ${number(each.time, 6)}`, each, probability)),
    ]),
    columns.length > 0 && plot("life-stress", "Life against stress, with intervals at use", answer),
    table(`Model (log-likelihood ${number(result.log_likelihood, 6)}, AIC ${number(result.aic, 6)})`, ["Parameter", ...limits], [
      ...row("Intercept", result.intercept),
      ...result.slopes.flatMap((each, index) => row(slopeName(index), each)),
      ...row("Sigma", SPREADS[result.distribution] === "sigma" && result.sigma),
      ...row("Shape", result.shape),
      ...row(columns.length ? "Scale at use" : "Scale", result.scale),
    ]),
    table("Levels", ["Stress", "Units", "Failures", "Acceleration factor"], result.levels.map((each) => [
      each.stress.map((value) => number(value, 6)).join("; "), number(each.n_units), number(each.n_failures),
      number(each.acceleration_factor?.estimate),
    ])),
    table("Likelihood-ratio tests", ["Assumption", "Statistic", "df", "p-value"],
      Object.entries(ratios).filter(([, each]) => each).map(([name, each]) => [name, number(each.statistic), each.df, number(each.p_value, 3)])),
    result.model_check && verdicts("Check of the whole model", result.model_check),
    [...new Set([...result.assumptions, ...(result.model_check?.assumptions ?? [])])].map((line) => h("p", { class: "quiet" }, line)),
    takeaways(answer),
  ];
}

export function fitTask() {
  const stresses = h("div");
  const varying = (understood) => understood.stresses.some((each) => each.n_levels > 1) ? understood.stresses : [];
  let shown = "[]";
  const data = dataInput({
    quiet: ["several_stress_levels", "no_sample"],
    onTable(understood) {
      const columns = varying(understood);
      const names = JSON.stringify(columns.map((each) => each.column));
      if (names !== shown) fill(stresses, columns.map(stressFields));
      shown = names;
    },
  });
  return task({
    id: "fit",
    title: "Fit results",
    intro: "Give the failures and survivors of a life test, at one stress or several, to estimate life in use.",
    submit: "Fit",
    fields: [
      data.element,
      stresses,
      group("Model and predictions",
        select("distribution", "Life distribution", LAWS, { value: "weibull" }),
        select("interval_method", "Intervals", { simulated: "Simulated (most accurate)", wald: "Wald", likelihood_ratio: "Likelihood ratio" }),
        select("sides", "Limits", { two_sided: "Both sides", lower: "Lower bounds", upper: "Upper bounds" }),
        input("quantiles", "Life quantiles", { type: "numbers", value: "0.1 0.5" }),
        input("times", "Reliability at times", { type: "numbers" }),
        checkboxes("model_check", "Model check", { yes: "Simulate a p-value for the whole model" }, [])),
      folded("Confidence and simulation",
        input("confidence", "Confidence", { value: 0.95 }),
        input("n_resamples", "Replicates for the bounds", { hint: "10000" }),
        input("model_check.n_resamples", "Replicates for the check", { value: 10000 })),
    ],
    rename: dataField,
    async example(form) {
      data.paste(await exampleData("fit"), "Simulated data from three ovens.");
      await data.understand();
      set(form, { "stresses[0].use": 55, times: 10000 });
    },
    async run(form, ask) {
      const understood = await data.understand();
      const columns = varying(understood);
      const { table: _, stresses: given = {}, model_check: check = {}, ...options } = read(form);
      const request = {
        ...options,
        stresses: Object.values(given),
        observations: understood.observations.map((each) => (columns.length ? each : { ...each, stress: [] })),
        ...(understood.levels.length && (options.interval_method === "simulated" || ticked(form, "model_check").length) && {
          levels: understood.levels.map((each) => (columns.length ? each : { ...each, stress: [] })),
        }),
        ...(ticked(form, "model_check").length && { model_check: check }),
      };
      return show(await ask("fits", request), columns);
    },
  });
}
