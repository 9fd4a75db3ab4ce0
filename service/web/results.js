// The parts that answers are shown in.
import { plotTitle } from "./choices.js";
import { hasKey, image } from "./client.js";
import { fill, h, save, table } from "./dom.js";
import { reworded } from "./messages.js";

const LONGEST_INLINE_REQUEST = 20_000;

export function plot(name, answer) {
  const figure = h("figure", { "aria-busy": "true" }, h("p", { class: "quiet" }, "Drawing…"));
  image(name, answer)
    .then((blob) => {
      const url = URL.createObjectURL(blob);
      fill(figure, h("img", { src: url, alt: plotTitle(name) }),
        h("a", { class: "quiet", href: url, download: `${name}.svg` }, "Save this plot"));
    })
    .catch((error) => fill(figure, h("p", { class: "quiet" }, `No plot. ${error.message}`)))
    .finally(() => figure.removeAttribute("aria-busy"));
  return figure;
}

export const plotsOf = (answer) => answer.plots.map((name) => plot(name, answer));

export function morePlotsOf(answer) {
  const more = h("details", {}, h("summary", {}, "More plots"));
  more.addEventListener("toggle", () => more.append(...answer.morePlots.map((name) => plot(name, answer))), { once: true });
  return more;
}

export const button = (label, onclick) => h("button", { type: "button", onclick }, label);

const download = (label, name, value) =>
  button(label, () => save(new Blob([JSON.stringify(value, null, 2)], { type: "application/json" }), name));

const shellQuoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function curl({ operation, request }) {
  const body = JSON.stringify(request);
  return [
    `curl -sS ${shellQuoted(new URL(`v1/${operation}`, document.baseURI).href)}`,
    hasKey() && '-H "Authorization: Bearer $LIFECARLO_API_KEY"',
    "-H 'Content-Type: application/json'",
    body.length > LONGEST_INLINE_REQUEST ? "-d @request.json" : `-d ${shellQuoted(body)}`,
  ].filter(Boolean).join(" \\\n  ");
}

function takeaways(answer) {
  const { version, seed, n_resamples: count } = answer.result.provenance;
  const simulated = count ? `${count.toLocaleString("en-US")} replicates, seed ${seed}. ` : "";
  return [
    h("div", { class: "actions" },
      download("Download the result", `${answer.operation.replace("/", "-")}.json`, answer.result),
      download("Download the request", "request.json", answer.request),
      h("span", { class: "quiet" }, `${simulated}Lifecarlo ${version}.`)),
    h("details", {}, h("summary", {}, "The same call with curl"), h("pre", { tabindex: 0 }, curl(answer))),
  ];
}

// The server words every sentence and table. `lead` follows the summary, and `rest` the tables.
export async function shown(form, answer, lead = [], rest = []) {
  const { view, notes: first = [] } = answer;
  const cautioned = [...first, ...view.cautions];
  const [summary, ...others] = await reworded(form, [view.summary, ...cautioned, ...view.notes]);
  const [cautions, notes] = [others.slice(0, cautioned.length), others.slice(cautioned.length)];
  return [
    h("p", { class: "summary", tabindex: -1 }, summary),
    lead,
    cautions.length > 0 && h("ul", { class: "warnings", "aria-label": "Warnings" }, cautions.map((each) => h("li", {}, each))),
    view.tables.map(table),
    rest,
    notes.map((line) => h("p", { class: "quiet" }, line)),
    takeaways(answer),
  ];
}
