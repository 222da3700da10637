// The choices that say how to read a file: each column's role, and the reader's other options.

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
const LAYOUT = ["date", "sheet", "name", "value", "where", "encoding"];

function optionControls() {
  const text = (name, placeholder = "Inferred") => h("input", { name, placeholder });
  const choice = (name, ...choices) => select([INFERRED, ...choices], "", { name });
  return [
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
    field("Encoding", text("encoding")),
  ];
}

/** Calls `onChange` after each choice. `query()` gives the choices as the API's options. */
export function readingForm(onChange) {
  const roles = new Map();
  let picked = false; // Until the user picks a role, the reader infers them all.
  const columns = h("div.columns");
  const whole = select(
    [
      ["", "The parts’ sum"],
      ["100", "100"],
      ["1", "1"],
    ],
    "",
  );
  const options = h("form.fields", optionControls(), field("With no total column, the whole is", whole));
  const more = h("details", h("summary", "More reading options"), options);
  const withRole = (role) => [...roles].filter(([, control]) => control.value === role).map(([name]) => name);

  options.addEventListener("submit", (event) => event.preventDefault());
  options.addEventListener("change", ({ target }) => {
    if (LAYOUT.includes(target.name)) forgetColumns();
    onChange();
  });
  columns.addEventListener("change", ({ target }) => {
    picked = true;
    for (const control of roles.values()) {
      if (control !== target && control.value === "total" && target.value === "total") control.value = "unused";
    }
    onChange();
  });

  function forgetColumns() {
    picked = false;
    roles.clear();
    fill(columns);
  }

  function query() {
    const given = Object.fromEntries([...new FormData(options)].filter(([, value]) => value.trim()));
    given.where = given.where?.split("\n").filter((line) => line.trim());
    given.total = (picked && withRole("total")[0]) || whole.value || null;
    return picked ? { ...given, parts: withRole("part"), covariates: withRole("covariate") } : given;
  }

  /** Offer the file's columns, in the roles that the reader gave them if it could. */
  function show(names, settled) {
    more.open ||= !settled && !names.length;
    for (const name of names.filter((each) => !roles.has(each))) {
      roles.set(name, select(ROLES, "unused", { "aria-label": `Role of ${name}` }));
      columns.append(h("label", roles.get(name), h("span", name)));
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

  return {
    element: h("fieldset", { "aria-label": "How to read the files" }, columns, more),
    query,
    show,
  };
}
