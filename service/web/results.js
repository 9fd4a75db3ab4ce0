// The parts that answers are shown in.
import { hasKey, image } from "./client.js";
import { fill, h, number, table } from "./dom.js";

const LONGEST_INLINE_REQUEST = 20_000;
export const titles = {
  anderson_darling: "Anderson-Darling",
  kolmogorov_smirnov: "Kolmogorov-Smirnov",
  kuiper: "Kuiper",
  cramer_von_mises: "Cramér-von Mises",
  watson: "Watson",
  van_es: "van Es entropy",
  kim_nbu: "Kim's NBU",
  hollander_proschan: "Hollander-Proschan",
  shapiro_wilk: "Shapiro-Wilk",
  kim_shapiro_wilk: "Kim's Shapiro-Wilk",
  combined: "Combined",
};

export const summary = (text) => h("p", { class: "summary", tabindex: -1 }, text);

export const warnings = (list) =>
  list.length > 0 && h("ul", { class: "warnings", "aria-label": "Warnings" }, list.map((each) => h("li", {}, each.message)));

export function plot(name, description, answer) {
  const figure = h("figure", { "aria-busy": "true" }, h("p", { class: "quiet" }, "Drawing…"));
  image(name, answer)
    .then((blob) => {
      const url = URL.createObjectURL(blob);
      fill(figure, h("img", { src: url, alt: description }),
        h("a", { class: "quiet", href: url, download: `${name}.svg` }, "Save this plot"));
    })
    .catch((error) => fill(figure, h("p", { class: "quiet" }, `No plot. ${error.message}`)))
    .finally(() => figure.removeAttribute("aria-busy"));
  return figure;
}

export const verdict = (reject) => (reject == null ? "–" : reject ? "Rejected" : "Not rejected");

export const verdicts = (caption, { results, decided_by: deciding }) =>
  table(deciding ? `${caption} (${titles[deciding] ?? deciding} decides)` : caption, ["Statistic", "Value", "p-value", "Monte Carlo error", "Verdict"], results.map((each) => [
    titles[each.statistic] ?? each.statistic,
    number(each.value),
    number(each.p_value, 3),
    each.method === "exact" ? "exact" : number(each.p_value_se, 2),
    verdict(each.reject),
  ]));

function download(label, name, value) {
  const save = () => {
    const url = URL.createObjectURL(new Blob([JSON.stringify(value, null, 2)], { type: "application/json" }));
    h("a", { href: url, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(url), 60_000);
  };
  return h("button", { type: "button", onclick: save }, label);
}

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

export function takeaways(answer) {
  const { version, seed, n_resamples: count } = answer.result.provenance;
  const simulated = count ? `${number(count)} replicates, seed ${seed}. ` : "";
  return [
    h("div", { class: "actions" },
      download("Download the result", `${answer.operation.replace("/", "-")}.json`, answer.result),
      download("Download the request", "request.json", answer.request),
      h("span", { class: "quiet" }, `${simulated}Lifecarlo ${version}.`)),
    h("details", {}, h("summary", {}, "The same call with curl"), h("pre", { tabindex: 0 }, curl(answer))),
  ];
}
