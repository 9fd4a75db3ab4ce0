// What the tasks that write a report share.
import { rendition } from "./client.js";
import { h, save } from "./dom.js";
import { folded, hint, input, labelled } from "./fields.js";
import { button } from "./results.js";

const DETAILS = ["Part", "Lot", "Failure criterion", "Report number", "Date"];

export const particulars = () => folded("The report's particulars",
  DETAILS.map((label) => input(`details.${label}`, label, { type: "text" })),
  labelled("Comments", h("textarea", { name: "comments", rows: 3, "data-type": "text", class: "prose" }), true));

export async function reportButton(answer, signal) {
  const page = await rendition("html", answer, signal);
  const download = button("Download the report", () => save(page, "report.html"));
  download.className = "primary";
  return h("div", { class: "actions" }, download, hint("One page with the plots, to print and sign."));
}
