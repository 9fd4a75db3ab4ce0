// The chance that a planned test will demonstrate its requirement.
import { folded, group, hint, input, toggle } from "./fields.js";
import { EXAMPLE } from "./plan_constant.js";
import { guesses, stressFields, timeUnit } from "./plan_parts.js";
import { plotsOf, shown } from "./results.js";
import { missionField, withMission } from "./small_tables.js";
import { submitted } from "./task.js";

const { n_units: _units, quantile: _quantile, ...SETTING } = EXAMPLE;

export const assurance = {
  title: "Will my test pass?",
  example: { ...SETTING, stresses_tested: [161, 220], units_at_each: [40, 10], "requirement.reliability": 0.97, "requirement.time": 5000 },
  fields: () => [
    guesses(),
    group("The test", stressFields("stress"), input("duration", "Duration"), timeUnit(),
      input("stresses_tested", "Stress at each level", { type: "numbers", hint: "85 125" }),
      input("units_at_each", "Units at each level", { type: "numbers", hint: "30 10" }),
      input("inspection_times", "Inspected at", { type: "numbers", hint: "watched continuously", wide: true })),
    group("What it must show",
      input("requirement.reliability", "Required reliability", { hint: "0.99" }), input("requirement.time", "Over a time of"),
      input("confidence", "Confidence", { value: 0.95 }), input("target_probability", "Find the units for a chance of", { hint: "0.8" })),
    folded("A mission", missionField()),
    folded("Stopping early, and the report",
      hint("At each look the test may be stopped as passed."),
      input("looks", "Looks at times", { type: "numbers", wide: true }),
      toggle("no_law", "The report will name no law")),
  ],
  async run(form, ask) {
    const answer = await submitted(ask, "assurance", await withMission(form));
    return shown(form, answer, plotsOf(answer));
  },
};
