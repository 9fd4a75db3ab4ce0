// What the kinds of plan share: their fields, and the worksheet.
import { titles } from "./choices.js";
import { rendition } from "./client.js";
import { fill, h, save } from "./dom.js";
import { folded, group, hint, input, select, temperatureUnits } from "./fields.js";
import { errorMessage } from "./messages.js";
import { missionField } from "./small_tables.js";
import { action } from "./task.js";

export const spreadFields = (prefix = "") => [
  select(`${prefix}distribution`, "Life distribution", titles("design_distribution"), { value: "weibull" }),
  input(`${prefix}sigma`, "Sigma"), input(`${prefix}shape`, "Shape"),
];

export const guesses = () => group("Guesses", spreadFields("model."),
  hint("Give two of these three. Chances are of failing by the end of the test."),
  input("model.p_use", "Chance at use stress"), input("model.p_high", "Chance at high stress"),
  input("model.slope", "Slope (Arrhenius: eV)"));

export const stressFields = (name, relationship) => [
  select(`${name}.relationship`, "Relationship", titles("plan_relationship"), { value: relationship }), select(`${name}.unit`, "Unit", temperatureUnits()),
  input(`${name}.use`, "Use stress"), input(`${name}.high`, "Highest stress"),
];

export const timeUnit = () => input("time_unit", "Unit of time", { type: "text", value: "hours" });

export const sizeFields = () => [
  input("duration", "Duration"), timeUnit(),
  input("n_units", "Units"), input("quantile", "Life quantile to estimate", { value: 0.1 }),
];

export const aimsAndPrices = () => [
  folded("A mission", missionField()),
  folded("Set points",
    hint("Stresses and times fall on multiples of these. Give 0 for no rounding."),
    input("stress_step", "Stress step", { hint: "automatic" }), input("time_step", "Time step", { hint: "automatic" })),
  folded("Precision and budget",
    select("criterion", "Best for", titles("criterion")), input("time", "Reliability at time"), input("confidence", "Confidence", { value: 0.95 }),
    hint("In place of Units, give a precision factor to reach, or a budget and prices."),
    input("target_precision_factor", "Precision factor"), input("cost.budget", "Budget"), input("cost.per_unit", "Price of a unit"),
    input("cost.per_time", "Price of a unit of time"), input("cost.per_inspection", "Price of an inspection")),
];

// A button whose work, or its error, is shown beneath it.
export function followUp(form, label, work) {
  const output = h("div", { class: "follow-up" });
  const { element, button, start } = action(label, "button", (error) => fill(output, errorMessage(form, error.message)));
  button.addEventListener("click", () => start(async (ask, signal) => {
    fill(output, await work(ask, signal));
    output.querySelector(".summary")?.focus();
  }));
  return [element, output];
}

export const worksheet = (form, answer) => followUp(form, "Download the worksheet", async (_, signal) => {
  save(await rendition("xlsx", answer, signal), "worksheet.xlsx");
  return h("p", { class: "quiet" }, "Fill it in as the test runs, then drop it into ", h("a", { href: "#fit" }, "Fit results"), ".");
});
