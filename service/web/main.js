import { degradationTask } from "./degradation.js";
import { fill } from "./dom.js";
import { fitTask } from "./fit.js";
import { forecastTask } from "./forecast.js";
import { planTask } from "./plan.js";
import { powerTask } from "./power.js";
import { rateTask } from "./rate.js";
import { startTask } from "./start.js";
import { testTask } from "./test.js";

const tasks = [startTask(), planTask(), fitTask(), degradationTask(), rateTask(), testTask(), powerTask(), forecastTask()];
const sections = tasks.map((each) => each.element);
fill(document.querySelector("main"), sections);

function showCurrent() {
  const current = sections.find((each) => `#${each.dataset.task}` === location.hash) ?? sections[0];
  for (const each of sections) each.hidden = each !== current;
  tasks[sections.indexOf(current)].enter?.();
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${current.dataset.task}` ? "page" : null;
  }
  document.title = `${current.ariaLabel} · Lifecarlo`;
}

addEventListener("hashchange", showCurrent);
showCurrent();
// A file that misses its target would otherwise replace the page, and the work in it.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
