import { h } from "./dom.js";
import { checkboxes, folded, group, input, labelled, LAWS, read, select, set, showWhen, SPREADS, ticked, toNumber } from "./fields.js";
import { plot, shown } from "./results.js";
import { task } from "./task.js";

const STATISTICS = {
  combined: "Combined", anderson_darling: "Anderson-Darling", kolmogorov_smirnov: "Kolmogorov-Smirnov", kuiper: "Kuiper",
  cramer_von_mises: "Cramér-von Mises", watson: "Watson", van_es: "van Es entropy", kim_nbu: "Kim's NBU",
  hollander_proschan: "Hollander-Proschan", shapiro_wilk: "Shapiro-Wilk", kim_shapiro_wilk: "Kim's Shapiro-Wilk",
};
const KINDS = { complete: "Complete", type2: "Stopped at a failure", type1: "Stopped at a time", step_stress: "Step stress" };

const designs = ({ kind, sizes = [], share, changes }) => sizes.map((units) => ({
  kind,
  n_units: units,
  ...(kind === "type2" && { n_failures: Math.ceil(share * units - 1e-9) }),
  ...(kind === "type1" && { end_probability: share }),
  ...(kind === "step_stress" && { change_probabilities: changes }),
}));

const alternatives = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean).map((line) => {
  const [name, ...values] = line.split(/,\s+|[\s()]+/).filter(Boolean);
  return { name: name?.toLowerCase(), parameters: values.map((each) => toNumber(each, "alternatives")) };
});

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
      select("distribution", "Law to be tested", LAWS), select("kind", "Kind of test", KINDS),
      input("sizes", "Numbers of units", { type: "numbers", hint: "10 20 40" }),
      input("share", "Share that fails", { value: 0.5 }),
      input("changes", "Share failed by each step", { type: "numbers", value: 0.4 })),
    group("True life",
      labelled("One law to a line, with its parameters", h("textarea", { name: "alternatives", rows: 3, placeholder: "weibull 1.5" }), true),
      h("p", { class: "quiet wide" }, "weibull SHAPE, gamma SHAPE, lognormal SIGMA, chi_square DF, beta A B, linear_failure_rate THETA, makeham THETA, uniform, half_cauchy or exponential.")),
    checkboxes("statistics", "Statistics", STATISTICS, ["anderson_darling", "kolmogorov_smirnov"]),
    folded("Level and simulation",
      input("alpha", "Significance level", { value: 0.05 }), input("n_resamples", "Replicates", { hint: "100000" }),
      input("seed", "Seed", { hint: "0" }), input("shape", "Shape of the tested law"), input("sigma", "Sigma of the tested law")),
  ],
  adapt(form) {
    const [kind, law] = [form.elements.kind.value, form.elements.distribution.value];
    const stepped = kind === "step_stress";
    showWhen(form, { share: kind.startsWith("type"), changes: stepped, shape: stepped && SPREADS[law] === "shape", sigma: stepped && SPREADS[law] === "sigma" });
  },
  rename,
  example(form) {
    set(form, { sizes: "10 20 30 45", alternatives: "weibull 1.5\nlognormal 1" });
    form.querySelector('[value="van_es"]').checked = true;
  },
  async run(form, ask) {
    const { kind, sizes, share, changes, ...options } = read(form);
    const answer = await ask("power", {
      designs: designs({ kind, sizes, share, changes }),
      alternatives: alternatives(form.elements.alternatives.value),
      statistics: ticked(form, "statistics"),
      ...options,
    });
    return shown(form, answer, plot("power", "The power of each statistic", answer));
  },
});
