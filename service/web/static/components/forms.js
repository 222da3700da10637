// Form controls.

import { download } from "../api.js";
import { fill, h } from "../dom.js";
import { failure } from "./states.js";

export const PRESETS = [
  ["standard", "standard: suits most data"],
  ["tree", "tree: the same, for a hierarchy"],
  ["auto", "auto: the best on a holdout"],
  ["paper", "paper: as published"],
  ["paper-raw", "paper-raw: uncentered errors"],
  ["random-walk", "random-walk: the baseline"],
];

export const field = (label, control) => h("label.field", h("span", label), control);

/** Each choice is a value, or [value, label]. */
export function select(choices, chosen, attributes = {}) {
  const options = choices.map((choice) => {
    const [value, label] = Array.isArray(choice) ? choice : [choice, choice];
    return h("option", { value, selected: value === chosen }, label);
  });
  return h("select", attributes, options);
}

export function numberInput(value, min, max, attributes = {}) {
  return h("input", { type: "number", required: true, value, min, max, ...attributes });
}

export const horizonInput = (value) => numberInput(value, 1, 260);

/** A handler that runs `work` one call at a time, and shows in `outcome` why it failed. */
export function guarded(outcome, work) {
  let busy = false;
  return async (event) => {
    event.preventDefault();
    if (busy) return;
    // Disabling the button instead would take the keyboard's focus away.
    const control = event.submitter ?? event.currentTarget;
    busy = true;
    control.ariaDisabled = "true";
    fill(outcome);
    try {
      await work();
    } catch (error) {
      if (error.name !== "AbortError") fill(outcome, failure(error));
    } finally {
      busy = false;
      control.ariaDisabled = null;
    }
  };
}

export function actionButton(label, outcome, work) {
  return h("button", { type: "button", onclick: guarded(outcome, work) }, label);
}

/** Buttons that save what `path` answers as a workbook, and as CSV. */
export function sheetButtons(stem, { path, query, json }, ...more) {
  const outcome = h("div");
  const button = (label, format) =>
    actionButton(`Download ${label}`, outcome, () =>
      download(`${stem}.${format}`, json ? "POST" : "GET", path, {
        json,
        query: { ...query, format },
      }),
    );
  return [h("div.actions", button("workbook", "xlsx"), button("CSV", "csv"), more), outcome];
}

/** Rows that can be added and removed. `makeRow()` gives { fields, read }, its first field first. */
export function rowList(addLabel, makeRow, initially = 0) {
  const [rows, list] = [new Map(), h("div")];
  const more = h("button", { type: "button", onclick: () => add().focus() }, addLabel);
  function add() {
    const { fields, read } = makeRow();
    const remove = () => {
      rows.delete(row);
      row.remove();
      more.focus();
    };
    const row = h("div.actions", fields, h("button", { type: "button", onclick: remove }, "Remove"));
    rows.set(row, read);
    list.append(row);
    return row.querySelector("select, input");
  }
  Array.from({ length: initially }, add);
  return {
    element: [list, h("div.actions", more)],
    values: () => [...rows.values()].map((read) => read()),
  };
}

/** A label that opens the file dialog. Choosing the same files twice reports them twice. */
export function filePicker(selector, label, onFiles) {
  const input = h("input.unseen", { type: "file", multiple: true });
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) onFiles(files);
  });
  return h(selector, input, label);
}

/** `render(choice)` under a menu of the choices, if there are several. */
export function chooser(label, choices, render) {
  const place = h("div", render(choices[0]));
  const menu = select(choices, choices[0], { onchange: () => fill(place, render(menu.value)) });
  return [choices.length > 1 && h("div.actions", field(label, menu)), place];
}
