// What the kinds of plan share: fields, set points, and the worksheet.
import { rendition } from "./client.js";
import { fill, h, save } from "./dom.js";
import { folded, group, hint, input, LAWS, RELATIONSHIPS, SCALES, select } from "./fields.js";
import { reworded } from "./messages.js";
import { plot } from "./results.js";
import { action } from "./task.js";

// About this many set points lie between use and the highest stress, and in a test's duration.
const STRESS_POINTS = 16;
const TIME_POINTS = 40;
const CRITERIA = { quantile: "A life quantile", reliability: "Reliability at a time", determinant: "All the parameters" };

export const spreadFields = (prefix = "") => [
  select(`${prefix}distribution`, "Life distribution", LAWS, { value: "weibull" }),
  input(`${prefix}sigma`, "Sigma"), input(`${prefix}shape`, "Shape"),
];

export const guesses = () => group("Guesses", spreadFields("model."),
  hint("Give two of these three. Chances are of failing by the end of the test."),
  input("model.p_use", "Chance at use stress"), input("model.p_high", "Chance at high stress"),
  input("model.slope", "Slope (Arrhenius: eV)"));

export const stressFields = (name, relationship) => [
  select(`${name}.relationship`, "Relationship", RELATIONSHIPS, { value: relationship }), select(`${name}.unit`, "Unit", SCALES),
  input(`${name}.use`, "Use stress"), input(`${name}.high`, "Highest stress"),
];

export const timeUnit = () => input("time_unit", "Unit of time", { type: "text", value: "hours" });

export const sizeFields = () => [
  input("duration", "Duration"), timeUnit(),
  input("n_units", "Units"), input("quantile", "Life quantile to estimate", { value: 0.1 }),
];

export const aimsAndPrices = () => [
  folded("Set points",
    hint("Stresses and times fall on multiples of these. Give 0 for no rounding."),
    input("stress_step", "Stress step", { hint: "automatic" }), input("time_step", "Time step", { hint: "automatic" })),
  folded("Precision and budget",
    select("criterion", "Best for", CRITERIA), input("time", "Reliability at time"), input("confidence", "Confidence", { value: 0.95 }),
    hint("In place of Units, give a precision factor to reach, or a budget and prices."),
    input("target_precision_factor", "Precision factor"), input("cost.budget", "Budget"), input("cost.per_unit", "Price of a unit"),
    input("cost.per_time", "Price of a unit of time"), input("cost.per_inspection", "Price of an inspection")),
];

// The largest of 1, 2 or 5 times a power of ten, up to `most`, of which `end` is a multiple.
function roundStep(most, end) {
  if (!(most > 0 && Number.isFinite(end))) return null;
  const top = Math.floor(Math.log10(most));
  const steps = [0, 1, 2].flatMap((less) => [5, 2, 1].map((digit) => Number(`${digit}e${top - less}`)));
  return steps.find((step) => step <= most && Math.abs(end / step - Math.round(end / step)) < 1e-9) ?? null;
}

export function onSetPoints({ stress_step: stressStep, time_step: timeStep, ...request }, timed) {
  const usual = ({ use, low = use, high }) => roundStep(Math.abs(high - low) / STRESS_POINTS, high);
  const automatic = request.stress ? (request.stresses || request.low != null ? null : usual(request.stress)) : request.stresses?.map(usual);
  const stress_step = stressStep ?? automatic;
  const time_step = timeStep ?? (timed || request.cost ? roundStep(request.duration / TIME_POINTS, request.duration) : null);
  return { ...request, ...(stress_step && { stress_step }), ...(time_step && { time_step }) };
}

// A button whose work, or its error, is shown beneath it.
export function followUp(form, label, work) {
  const output = h("div", { class: "follow-up" });
  const { element, button, start } = action(label, "button", (error) =>
    fill(output, h("p", { class: "error", role: "alert" }, reworded(form, error.message))));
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

export const budgetPlot = (name, answer) => !!answer.request.cost && plot(name, "Precision against budget", answer);
