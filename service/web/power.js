import { fieldsOf, methods, titles } from "./choices.js";
import { h } from "./dom.js";
import { checkboxes, folded, group, hint, input, labelled, read, select, set, showSpread, showWhen, ticked, valueIn } from "./fields.js";
import { plotsOf, shown } from "./results.js";
import { submitted, task } from "./task.js";

const usage = ({ name, parameters }) => [name, ...parameters.map((each) => each.toUpperCase())].join(" ");

function rename(path) {
  if (/^designs.*(change_probabilities)/.test(path)) return "changes";
  if (/^designs.*(n_failures|end_probability)/.test(path)) return "share";
  return path.startsWith("designs") ? "sizes" : path;
}

export const powerTask = () => task({
  id: "power",
  title: "Study power",
  intro: "If life truly follows some other law, how often would each statistic notice? Compare test sizes and statistics before you buy units.",
  submit: "Simulate",
  fields: [
    group("The test",
      select("distribution", "Law to be tested", titles("design_distribution")), select("kind", "Kind of test", titles("power_design")),
      input("sizes", "Numbers of units", { type: "numbers", hint: "10 20 40" }),
      input("share", "Share that fails", { value: 0.5 }),
      input("changes", "Share failed by each step", { type: "numbers", value: 0.4 })),
    group("True life",
      labelled("One law to a line, with its parameters", h("textarea", { name: "alternatives", rows: 3, placeholder: "weibull 1.5" }), true),
      hint(`${methods.alternatives.map(usage).join(", ")}.`)),
    checkboxes("statistics", "Statistics", titles("statistic"), ["anderson_darling", "kolmogorov_smirnov"]),
    folded("Level and simulation",
      input("alpha", "Significance level", { value: 0.05 }), input("n_resamples", "Replicates", { hint: "100000" }),
      input("seed", "Seed", { hint: "0" }), input("shape", "Shape of the tested law"), input("sigma", "Sigma of the tested law")),
  ],
  adapt(form) {
    const used = fieldsOf("power_design", valueIn(form, "kind"));
    showWhen(form, { share: used.includes("share"), changes: used.includes("changes") });
    showSpread(form, "", used.includes("changes") && valueIn(form, "distribution"));
  },
  rename,
  example(form) {
    set(form, { sizes: "10 20 30 45", alternatives: "weibull 1.5\nlognormal 1" });
    form.querySelector('[value="van_es"]').checked = true;
  },
  async run(form, ask) {
    const typed = { alternatives: valueIn(form, "alternatives"), statistics: ticked(form, "statistics") };
    const answer = await submitted(ask, "power", { ...read(form), ...typed });
    return shown(form, answer, plotsOf(answer));
  },
});
