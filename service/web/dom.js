// Elements are only ever built from nodes and strings, so nobody's text can become markup.
export function h(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((each) => each != null && each !== false));
  return element;
}

export function number(value, digits = 4) {
  if (value == null) return "–";
  const size = Math.abs(value);
  if (size >= 1e10 || (size > 0 && size < 1e-4)) return value.toExponential(digits - 1);
  const whole = size >= 10 ** (digits - 1);
  return value.toLocaleString("en-US", whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
}

export const percent = (share, digits = 3) => `${number(100 * share, digits)}%`;

// A reliability of 0.99997 must not be shown as 1.
export function probability(value) {
  const nines = value > 0.9 && value < 1 ? Math.floor(-Math.log10(1 - value)) : 0;
  return number(value, Math.min(3 + Math.max(nines, 1), 16));
}

export function table(caption, headers, rows) {
  if (!rows.length) return null;
  const body = rows.map(([first, ...rest]) =>
    h("tr", {}, h("th", { scope: "row" }, first), rest.map((cell) => h("td", {}, cell))),
  );
  return h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": caption },
    h("table", {},
      h("caption", {}, caption),
      h("thead", {}, h("tr", {}, headers.map((text) => h("th", { scope: "col" }, text)))),
      h("tbody", {}, body),
    ),
  );
}
