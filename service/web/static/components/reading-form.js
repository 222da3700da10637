// The choices that say how to read a file: each column's role, and the reader's other options.

import { own } from "../api.js";
import { fill, h } from "../dom.js";
import { field, select } from "./forms.js";

const ROLES = [
  ["part", "Part"],
  ["total", "Total"],
  ["covariate", "Covariate"],
  ["unused", "Leave out"],
];
const INFERRED = ["", "Inferred"];

// Other values of these give the table other columns.
const LAYOUT = ["date", "sheet", "name", "value", "where", "encoding", "cells"];

function optionControls() {
  const text = (name, placeholder = "Inferred") => h("input", { name, placeholder });
  const choice = (name, ...choices) => select([INFERRED, ...choices], "", { name });
  return [
    field("Total: a column, 100 or 1", text("total")),
    field("First date", h("input", { name: "start", type: "date" })),
    field("Last date", h("input", { name: "end", type: "date" })),
    field("Name of the remainder", text("remainder", "other")),
    field("Column of dates", text("date")),
    field(
      "Order of dates",
      choice("date_order", ["dmy", "Day, month, year"], ["mdy", "Month, day, year"], ["ymd", "Year, month, day"]),
    ),
    field("Decimal mark", choice("decimal", ["point", "Point: 1,234.5"], ["comma", "Comma: 1.234,5"])),
    field("Sheet", text("sheet")),
    field("Frequency", choice("frequency", "daily", "weekly", "monthly", "quarterly", "half-yearly", "yearly")),
    field("Long table: column of names", text("name")),
    field("Long table: column of values", text("value")),
    field("Keep rows where", h("textarea", { name: "where", rows: 1, placeholder: "COLUMN=LABEL, one a line" })),
    field("Block of cells", text("cells", "Such as B5:H120")),
    field("Encoding", text("encoding")),
    field("A year with a week 53", text("week_53")),
  ];
}

/** Gives a refusal's suggestions as buttons, which `failure` shows. */
export function withFixes(error, take) {
  const button = ({ label, options }) => h("button", { type: "button", onclick: () => take(options) }, label);
  return Object.assign(error, { fixes: error.problem?.suggestions?.map(button) });
}

/** Calls `onChange(isFix)` after each choice. `query()` gives the choices as the API's options. */
export function readingForm(onChange) {
  const roles = new Map();
  let picked = false; // Until the user picks a role, the reader infers them all.
  let suggested = {}; // The parts and covariates of a fix, until then.
  const columns = h("div.columns");
  const options = h("form.fields", optionControls());
  const more = h("details", h("summary", "More reading options"), options);
  const withRole = (role) => [...roles].filter(([, control]) => control.value === role).map(([name]) => name);
  const { total } = options.elements;

  options.addEventListener("submit", (event) => event.preventDefault());
  options.addEventListener("change", ({ target }) => {
    if (LAYOUT.includes(target.name)) forgetColumns();
    if (target === total) showTotal();
    onChange();
  });
  columns.addEventListener("change", ({ target }) => {
    [picked, suggested] = [true, {}];
    for (const control of roles.values()) {
      if (control !== target && control.value === "total" && target.value === "total") control.value = "unused";
    }
    total.value = withRole("total")[0] ?? (roles.has(total.value) ? "" : total.value);
    onChange();
  });

  function forgetColumns() {
    picked = false;
    roles.clear();
    fill(columns);
  }

  function showTotal() {
    for (const [name, control] of roles) {
      if (name === total.value) control.value = "total";
      else if (control.value === "total") control.value = "unused";
    }
  }

  function query() {
    const given = Object.fromEntries([...new FormData(options)].filter(([, value]) => value.trim()));
    given.where = given.where?.split("\n").filter((line) => line.trim());
    return { ...given, ...(picked ? { parts: withRole("part"), covariates: withRole("covariate") } : suggested) };
  }

  /** Write a suggestion into the form, where it can be seen and stays through later changes. */
  function take(fix) {
    if (LAYOUT.some((name) => name in fix)) {
      const { parts, covariates } = query(); // It was tried with these.
      suggested = { parts, covariates };
      forgetColumns();
    }
    for (const [name, value] of Object.entries(fix)) {
      const control = options.elements.namedItem(name);
      if (control) control.value = [value].flat().join("\n");
      else [suggested, picked] = [{ covariates: query().covariates, ...suggested, [name]: value }, false];
      more.open ||= Boolean(control);
    }
    showTotal();
    onChange(true);
  }

  /** Offer the columns of a preview or a refusal, in the roles that the reader gave them if it could. */
  function show({ columns: names = [], descriptions, options: settled }) {
    more.open ||= !settled && !names.length;
    for (const name of names.filter((each) => !roles.has(each))) {
      roles.set(name, select(ROLES, name === total.value ? "total" : "unused", { "aria-label": `Role of ${name}` }));
      const described = own(descriptions, name);
      columns.append(h("label", roles.get(name), h("span", name, described && h("small", described))));
    }
    if (!settled || (picked && withRole("part").length)) return;
    for (const [name, control] of roles) {
      const listed = settled.parts?.includes(name)
        ? "part"
        : settled.covariates?.includes(name)
          ? "covariate"
          : "unused";
      control.value = settled.total === name ? "total" : listed;
    }
  }

  /** For a `catch`: offers what a refusal offers, and throws it on. */
  function refused(error) {
    if (error.problem?.status === 422) show(error.problem);
    throw withFixes(error, take);
  }

  return { element: h("fieldset", { "aria-label": "How to read the files" }, columns, more), query, show, refused };
}
