// What the server offers. The forms are built from it, so they wait here until it has come.
import { send, whenKeyChanges } from "./client.js";
import { fill, h } from "./dom.js";

const RETRY_MS = 3000;

async function offered() {
  for (;;) {
    const changed = whenKeyChanges();
    try {
      return await (await send("methods")).json();
    } catch (error) {
      fill(document.querySelector("main"), h("p", { class: "quiet", role: "status" }, error.message));
      await (error.code === "unauthorized" ? changed : new Promise((resolve) => setTimeout(resolve, RETRY_MS)));
    }
  }
}

export const methods = await offered();

// The titles of a field's choices, by name.
export const titles = (field) => Object.fromEntries(methods.choices[field].map(({ name, title }) => [name, title]));

// The other fields that apply once any of `names` is chosen.
export const fieldsOf = (field, ...names) =>
  methods.choices[field].filter((each) => names.includes(each.name)).flatMap((each) => each.fields);

export const plotTitle = (name) => methods.plots.find((each) => each.name === name).description;
