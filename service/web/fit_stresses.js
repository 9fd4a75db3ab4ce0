// The fit's fields that depend on the data: a group for each stress, or else stress profiles.
import { fill, h } from "./dom.js";
import { folded, group, hint, input, refuse, RELATIONSHIPS, SCALES, select, set, THERMAL, toggle } from "./fields.js";

const columnsOf = ({ plan, stresses }) => (plan || stresses.some((each) => each.n_levels > 1) ? stresses : []);

function stressFields({ is_temperature: thermal, unit }, index) {
  const name = `stresses[${index}]`;
  return [
    select(`${name}.relationship`, "Relationship", { ...RELATIONSHIPS, eyring: "Eyring" }, { value: thermal ? "arrhenius" : "inverse_power" }),
    input(`${name}.use`, "Value in use"),
    (unit ?? "") in SCALES
      ? select(`${name}.unit`, "Unit, if a temperature", SCALES, { value: unit ?? "" })
      : input(`${name}.unit`, "Unit", { type: "text", value: unit }),
    input(`fixed.slopes[${index}]`, "Slope, if known (Arrhenius: eV)"),
  ];
}

const profileFields = (label, index) => [
  label && hint(`Profile "${label}"`),
  input(`profiles[${index}].times`, "From these times", { type: "numbers", hint: "0 250" }),
  input(`profiles[${index}].stress`, "The stress was", { type: "numbers", hint: "85 105" }),
  select(`profiles[${index}].between`, "Between them", { step: "Held steady", linear: "A straight ramp" }, { wide: true }),
];

function fieldsFor(table) {
  const [columns, planned] = [columnsOf(table), table.plan?.stresses ?? []];
  const described = (column, index) =>
    (planned[index] ? { is_temperature: THERMAL.includes(planned[index].relationship), unit: planned[index].unit } : column);
  if (columns.length) {
    return [
      columns.map((each, index) => group(`Stress: ${each.column}`, stressFields(described(each, index), index))),
      columns.length === 2 && toggle("interaction", "The two stresses interact"),
    ];
  }
  const labels = table.profiles.length ? table.profiles : [""];
  const element = folded("Stress changed during the test", labels.map(profileFields), stressFields(described({}, 0), 0));
  element.open = table.profiles.length > 0 || planned.length > 0;
  return element;
}

function applyPlan(form, { stresses, profiles, fixed, requirement, interaction, distribution, quantiles, times, confidence }) {
  set(form, { distribution, quantiles, times, confidence, "fixed.shape": fixed?.shape, "fixed.sigma": fixed?.sigma });
  if (requirement) set(form, { "requirement.reliability": requirement.reliability, "requirement.time": requirement.time });
  stresses.forEach(({ relationship, use }, index) => set(form, {
    [`stresses[${index}].relationship`]: relationship, [`stresses[${index}].use`]: use, [`fixed.slopes[${index}]`]: fixed?.slopes?.[index],
  }));
  profiles.forEach((each, index) => set(form, { [`profiles[${index}].times`]: each.times, [`profiles[${index}].stress`]: each.stress.flat() }));
  if (interaction) form.elements.interaction.checked = true;
  if (fixed?.shape || fixed?.sigma) form.elements["fixed.shape"].closest("details").open = true;
}

export function stressSection() {
  const element = h("div");
  let shown = null;
  // What was typed is kept until the columns, or the plan, change.
  function update(table, form) {
    const key = JSON.stringify([columnsOf(table).map((each) => each.column), table.profiles, table.plan]);
    if (key === shown) return;
    shown = key;
    fill(element, fieldsFor(table));
    if (table.plan) applyPlan(form, table.plan);
  }
  return { element, update, forget: () => (shown = null) };
}

// The request's stresses, profiles, known slopes and rows, from the form's `values`.
export function stressed(table, { stresses = {}, profiles = {}, fixed = {} }) {
  const columns = columnsOf(table);
  const courses = Object.values(profiles);
  const changing = table.profiles.length > 0 || courses.some((each) => each.times || each.stress);
  if (!columns.length && !changing && (stresses[0]?.use != null || fixed.slopes)) {
    refuse("profiles[0].times", "The data have no stress that varies. Give the times and stresses here, or clear the stress's fields.");
  }
  const names = columns.map((each, index) => table.plan?.stresses[index]?.name ?? (each.unit || table.plan ? null : each.column));
  const used = columns.length || changing ? Object.values(stresses).map((each, index) => ({ ...each, name: names[index] })) : [];
  const known = { ...fixed, ...(fixed.slopes && { slopes: used.map((_, index) => fixed.slopes[index] ?? null) }) };
  const placed = (each) => ({ ...(changing && { profile: 0 }), ...each, ...(!columns.length && { stress: [] }) });
  const rules = changing && !table.plan
    ? table.levels.flatMap((each) => courses.map((_, profile) => ({ ...each, profile })))
    : table.levels;
  return {
    stresses: used,
    ...(changing && { profiles: courses.map((each) => ({ ...each, stress: each.stress?.map((value) => [value]) })) }),
    ...(Object.keys(known).length && { fixed: known }),
    observations: table.observations.map(placed),
    levels: rules.map(placed),
  };
}
