// A failure rate from lots, and the test that equals a mission.
import { fieldsOf, titles } from "./choices.js";
import { exampleData } from "./data.js";
import { h } from "./dom.js";
import { folded, group, hint, input, labelled, select, set, showWhen, temperatureUnits, valueIn } from "./fields.js";
import { plotsOf, shown } from "./results.js";
import { missionField, smallTable, tableIn, withMission } from "./small_tables.js";
import { kinds, submitted, task } from "./task.js";

const MOST_STRESSES = 3;
const ORDINALS = ["First", "Second", "Third"];
const indices = [...Array(MOST_STRESSES).keys()];

const stressGroup = (index, ...more) => group(`${ORDINALS[index]} stress`,
  select(`stresses[${index}].relationship`, "Relationship", titles("relationship"), { value: index ? "inverse_power" : "arrhenius" }),
  select(`stresses[${index}].unit`, "Unit", temperatureUnits()),
  input(`stresses[${index}].slope`, "Slope (Arrhenius: eV)"),
  input(`stresses[${index}].slope_range`, "Its plausible range", { type: "numbers", hint: "30% each way" }),
  input(`stresses[${index}].use`, "Value in use"), more);

const stressFields = (fewest, more = () => []) => [
  group("Acceleration",
    select("acceleration_model", "Model", { "": "My own stresses", ...titles("acceleration_model") }, { wide: true }),
    labelled("Number of stresses", h("select", { name: "n_stresses" },
      [0, 1, 2, 3].slice(fewest).map((count) => h("option", { selected: count === 1 }, String(count)))))),
  indices.map((index) => h("div", { "data-stress": index }, stressGroup(index, more(index)))),
  h("div", { class: "fields" }, missionField()),
];

function adapt(form) {
  const named = fieldsOf("acceleration_model", valueIn(form, "acceleration_model"));
  const count = named.length || Number(valueIn(form, "n_stresses"));
  showWhen(form, { n_stresses: !named.length });
  for (const index of indices) {
    const [name, place] = [`stresses[${index}]`, form.querySelector(`[data-stress="${index}"]`)];
    for (const each of [place, ...place.querySelectorAll(".field")]) each.hidden = index >= count;
    const isThermal = fieldsOf("relationship", named[index] ?? valueIn(form, `${name}.relationship`)).includes("unit");
    if (index < count) showWhen(form, { [`${name}.relationship`]: !named.length, [`${name}.unit`]: isThermal });
  }
}

const HEAT = { "stresses[0].unit": "celsius", "stresses[0].slope": 0.7 };

const failureRate = {
  title: "A failure rate (FIT, MTBF) from lots",
  fields: () => [
    group("The lots", smallTable("lots", "Paste a row for each lot, or choose a file", "Temp (°C), Hours, Units, Failures\n125, 1000, 77, 0")),
    stressFields(0),
    h("div", { class: "fields" }, input("confidence", "Confidence", { value: 0.6 })),
    folded("The testing that a target needs",
      hint("Give a FIT or an MTBF, and then the units or the hours. The lots count toward it."),
      input("target.fit_rate", "Target in FIT"), input("target.mtbf", "Or an MTBF in hours"),
      input("target.n_units", "Units"), input("target.time", "Or hours"),
      input("target.stress", "At stress", { type: "numbers", hint: "as the last lot" }), input("target.allowed_failures", "Failures allowed", { hint: "0" })),
  ],
  example: async (form) => set(form, { ...HEAT, "stresses[0].use": 55, lots: await exampleData("lots") }),
  async run(form, ask) {
    const lots = await tableIn(form, "lots");
    return submitted(ask, lots ? "failure-rate" : "rate-target", await withMission(form), lots);
  },
};

const equivalentTest = {
  title: "The test that equals a mission",
  fields: () => [
    stressFields(1, (index) => input(`stresses[${index}].test`, "Value in the test")),
    h("div", { class: "fields" },
      input("time", "Whole time in use", { hint: "as in the mission" }), input("time_unit", "Unit of time", { type: "text", hint: "such as hours" })),
  ],
  example: async (form) => set(form, { ...HEAT, "stresses[0].test": 125, mission: await exampleData("mission") }),
  run: async (form, ask) => submitted(ask, "acceleration", await withMission(form)),
};

export function rateTask() {
  const { element, current } = kinds("What to find", [failureRate, equivalentTest]);
  return task({
    id: "rate",
    title: "Failure rate and acceleration",
    intro: "State a failure rate from a life test with few or no failures, or find the test that equals a customer's mission.",
    submit: "Calculate",
    fields: element,
    adapt,
    example: (form) => current().example(form),
    async run(form, ask) {
      const answer = await current().run(form, ask);
      return shown(form, answer, [], plotsOf(answer));
    },
  });
}
