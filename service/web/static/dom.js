// Building elements. Strings only ever become text nodes, so no name can turn into markup.

/** An element from "tag.class.class", optional attributes and `on…` handlers, and children. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** Replace an element's children. Lists are flattened, and null and false are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((c) => c != null && c !== false));
  return element;
}

/** A message from the API, which marks the names of options `like_this`. */
export function prose(message) {
  return message.split(/`([a-z_.]+)`/).map((text, i) => (i % 2 ? h("code", text) : text));
}

export function section(title, note, ...children) {
  return h("section.card", { "aria-label": title }, h("h2", title), note && h("p.note", note), children);
}

export function pageHeading(title, ...beside) {
  document.title = `${title} · darma`;
  return h("div.heading", h("h1", { tabindex: -1 }, title), beside);
}

/** Each row's first cell is its heading. Columns in `textColumns` align left, the rest right. */
export function table(label, headings, rows, textColumns = []) {
  const kind = (column) => (column === 0 || textColumns.includes(column) ? "text" : "number");
  const cell = (content, column) =>
    column === 0
      ? h("th.text", { scope: "row" }, content)
      : h(`td.${kind(column)}`, { "data-heading": headings[column] }, content);
  const row = (cells) => h("tr", cells.map(cell));
  const head = headings.map((heading, i) => h(`th.${kind(i)}`, { scope: "col" }, heading));
  return h(
    "div.scroller",
    { tabindex: 0, role: "group", "aria-label": label },
    h("table", { "aria-label": label }, h("thead", h("tr", head)), h("tbody", rows.map(row))),
  );
}

/** A table whose rows become blocks on a narrow screen. */
export const listing = (label, headings, rows) => h("div.listing", table(label, headings, rows, [...headings.keys()]));

export const link = (path, ...label) => h("a", { href: `#${path}` }, label);

export const linkButton = (path, label) => h("a.button", { href: `#${path}` }, label);

export const bullets = (lines) =>
  h(
    "ul",
    lines.map((line) => h("li", line)),
  );

/** A row of [label, value] pairs. */
export function facts(pairs) {
  return h(
    "dl.facts",
    pairs.map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );
}
