// The first page, which leads from a question to the task that answers it.
import { h } from "./dom.js";

// Each question has its task, and perhaps the kind of form or the folded part to open there.
const QUESTIONS = {
  "Plan a test": [
    ["How many units should go at which stresses?", "plan", "One constant stress"],
    ["How many units must survive, to show a requirement?", "plan", "Demonstrate a requirement"],
    ["Will the test that I have in mind pass?", "plan", "Will my test pass?"],
    ["How long a test equals our mission?", "rate", "The test that equals a mission"],
  ],
  "Analyse results": [
    ["What is the life in use, and is the requirement met?", "fit"],
    ["The test is still running. Can we stop, or should we go on?", "fit", "A test that is still running"],
    ["What if we know the shape roughly?", "fit", "Known parameters"],
    ["What failure rate, in FIT, can we state?", "rate", "A failure rate (FIT, MTBF) from lots"],
    ["Nothing has failed, but a measurement drifts.", "degradation"],
  ],
  "Check a law": [
    ["Is life really Weibull, or exponential?", "test"],
    ["How many units would it take to tell?", "power"],
  ],
  "Forecast": [["How many more will fail in the field, and at what cost?", "forecast"]],
};

function openPart(task, title) {
  const section = document.querySelector(`[data-task=${task}]`);
  const chooser = section.querySelector("[data-kinds]");
  if (chooser && [...chooser.options].some((each) => each.text === title)) {
    chooser.value = title;
    chooser.dispatchEvent(new Event("input", { bubbles: true }));
  }
  for (const each of section.querySelectorAll("summary")) each.parentElement.open ||= each.textContent === title;
}

export function startTask() {
  const link = ([question, task, part]) => h("li", {}, h("a", { href: `#${task}`, onclick: () => openPart(task, part) }, question));
  const cards = Object.entries(QUESTIONS).map(([title, questions]) => h("div", {}, h("h2", {}, title), h("ul", {}, questions.map(link))));
  return { element: h("section", { class: "start", "data-task": "start", "aria-label": "What do you want to know?" }, cards) };
}
