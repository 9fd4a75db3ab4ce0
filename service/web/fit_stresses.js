// The fit's fields that depend on the data: a group for each stress, or else stress profiles.
import { fieldsOf, titles } from "./choices.js";
import { fill, h } from "./dom.js";
import { folded, group, hint, input, select, set, temperatureUnits, toggle } from "./fields.js";
import { missionField } from "./small_tables.js";

const ONE_LEVEL = "Every unit ran at one level. For life in use, give the value in use and the known slope. Otherwise life is at the test's level.";

const ONLY_FOR_LIVES = 3; // the last fields of a stress

function stressFields({ is_temperature: thermal, unit }, index) {
  const name = `stresses[${index}]`;
  return [
    select(`${name}.relationship`, "Relationship", titles("relationship"), { value: thermal ? "arrhenius" : "inverse_power" }),
    input(`${name}.use`, "Value in use"),
    (unit ?? "") in temperatureUnits()
      ? select(`${name}.unit`, "Unit, if a temperature", temperatureUnits(), { value: unit ?? "" })
      : input(`${name}.unit`, "Unit", { type: "text", value: unit }),
    input(`fixed.slopes[${index}]`, "Slope, if known (Arrhenius: eV)"),
    input(`fixed.slope_ranges[${index}]`, "Its plausible range", { type: "numbers", hint: "30% each way" }),
    input(`prior.slopes[${index}]`, "Or a prior range for the slope", { type: "numbers", hint: "low high" }),
    select(`${name}.degree`, "Life-stress line", { "": "Straight", 2: "Curved" }, { type: "number" }),
  ];
}

const profileFields = (label, index) => [
  label && hint(`Profile "${label}"`),
  input(`profiles[${index}].times`, "From these times", { type: "numbers", hint: "0 250" }),
  input(`profiles[${index}].stress`, "The stress was", { type: "numbers", hint: "85 105" }),
  select(`profiles[${index}].between`, "Between them", titles("between"), { wide: true }),
];

function fieldsFor(table) {
  const [columns, planned] = [table.stresses, table.plan?.stresses ?? []];
  const described = (column, index) =>
    (planned[index] ? { is_temperature: fieldsOf("relationship", planned[index].relationship).includes("unit"), unit: planned[index].unit } : column);
  if (columns.length && !table.profiles.length) {
    return [
      columns.map((each, index) => group(`Stress: ${each.column}`, each.n_levels === 1 && hint(ONE_LEVEL), stressFields(described(each, index), index))),
      columns.length === 2 && toggle("interaction", "The two stresses interact"),
      folded("A mission, or a named model", missionField(),
        select("acceleration_model", "Named model", { "": "None", ...titles("acceleration_model") }, { wide: true })),
    ];
  }
  const labels = table.profiles.length ? table.profiles : [""];
  const element = folded("Stress changed during the test", labels.map(profileFields), stressFields(described({}, 0), 0), missionField());
  element.open = table.profiles.length > 0 || planned.length > 0;
  return element;
}

function fieldsForReadings({ stresses: columns }) {
  return columns.length > 0 && [
    columns.map((each, index) => group(`Stress: ${each.column}`, each.n_levels === 1 && hint(ONE_LEVEL), stressFields(each, index).slice(0, -ONLY_FOR_LIVES))),
    folded("A mission", missionField()),
  ];
}

function applyPlan(form, { stresses, mission, profiles, fixed, requirement, interaction, distribution, quantiles, times, confidence }) {
  set(form, { distribution, confidence, "fixed.shape": fixed?.shape, "fixed.sigma": fixed?.sigma });
  if (form.elements.quantiles) set(form, { quantiles, times });
  if (requirement && form.elements["requirement.time"]) set(form, { "requirement.reliability": requirement.reliability, "requirement.time": requirement.time });
  stresses.forEach(({ relationship, use }, index) => set(form, {
    [`stresses[${index}].relationship`]: relationship, [`stresses[${index}].use`]: use, [`fixed.slopes[${index}]`]: fixed?.slopes?.[index],
  }));
  profiles.forEach((each, index) => set(form, { [`profiles[${index}].times`]: each.times, [`profiles[${index}].stress`]: each.stress.flat() }));
  if (mission) {
    set(form, { mission: mission.map(({ stress, share, time }) => [...stress, time ?? `${100 * share}%`].join("\t")).join("\n") });
    form.elements.mission.closest("details").open = true;
  }
  if (interaction) form.elements.interaction.checked = true;
  if (fixed?.shape || fixed?.sigma) form.elements["fixed.shape"].closest("details").open = true;
}

export function stressSection(ofReadings = false) {
  const element = h("div");
  let shown = null;
  // What was typed is kept until the columns, or the plan, change.
  function update(table, form) {
    const key = JSON.stringify([table.stresses.map((each) => [each.column, each.n_levels > 1]), table.profiles, table.plan]);
    if (key === shown) return;
    shown = key;
    fill(element, (ofReadings ? fieldsForReadings : fieldsFor)(table));
    if (table.plan) applyPlan(form, table.plan);
  }
  return { element, update, forget: () => (shown = null) };
}
