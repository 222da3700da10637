// Form controls.

import { download } from "../api.js";
import { fill, h } from "../dom.js";
import { scaled } from "../format.js";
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

/** Buttons that save what `path` answers as a workbook, and as CSV. `check` is as for `download`. */
export function sheetButtons(stem, { path, query, check }, ...more) {
  const outcome = h("div");
  const button = (label, format) =>
    actionButton(`Download ${label}`, outcome, () =>
      download(`${stem}.${format}`, path, { query: { ...query, format }, check }),
    );
  return [h("div.actions", button("workbook", "xlsx"), button("CSV", "csv"), more), outcome];
}

/** A line of fields with one button, and under it whatever `work` resolves to or why it failed. */
export function actionForm(label, fields, work, kind = "button.primary") {
  const outcome = h("div");
  const onsubmit = guarded(outcome, async () => fill(outcome, await work(outcome)));
  return [h("form.actions", { onsubmit, "aria-label": label }, fields, h(kind, label)), outcome];
}

/**
 * Rows that can be added and removed, from `items` at first. `makeRow(item)` gives { fields, read }.
 * `noun` is such as "a shock".
 */
export function rowList(noun, makeRow, items = [], selector = "div.actions.row") {
  const [rows, list] = [new Map(), h("div")];
  const changed = () => list.dispatchEvent(new Event("input", { bubbles: true }));
  const onclick = () => {
    add(undefined).querySelector("select, input").focus();
    changed();
  };
  const more = h("button", { type: "button", onclick }, `Add ${noun}`);
  function add(item) {
    const { fields, read } = makeRow(item, rows.size);
    const remove = () => {
      rows.delete(row);
      row.remove();
      more.focus();
      changed();
    };
    const row = h(selector, fields, h("button.quiet", { type: "button", onclick: remove }, `Remove ${noun.slice(2)}`));
    rows.set(row, read);
    return list.appendChild(row);
  }
  items.forEach((item) => add(item));
  return { list, more, values: () => [...rows.values()].map((read) => read()) };
}

export const textInput = (value, attributes) => h("input", { value: value ?? "", ...attributes });

export const dateInput = (value, attributes) => h("input", { type: "date", value, ...attributes });

export const checkbox = (checked) => h("input", { type: "checkbox", checked: Boolean(checked) });

/** A number that may be left out, and is then read as null. */
export const optionalNumber = (value, min, max, attributes) =>
  numberInput(value, min, max, { required: false, step: "any", ...attributes });

export const numberIn = (input, factor = 1) => (input.value === "" ? null : scaled(input.valueAsNumber, factor));

export const nameInput = (value, maxlength) =>
  textInput(value, {
    required: true,
    maxlength,
    size: 30,
    pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]*",
    title: "Letters, digits, dots, dashes and underscores.",
  });

/** A name from that of a lone file. */
export const nameFor = (files) =>
  (files.length === 1 ? files[0].name.replace(/\..*/, "") : "")
    .replace(/[^A-Za-z0-9_]+/g, "-")
    .replace(/^[-_]+|-$/g, "");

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

/** A large `filePicker` that takes dropped files too, and names those it has. */
export function dropZone(hint, onFiles) {
  const chosen = h("span.note", hint);
  const take = (files) => {
    fill(chosen, files.map((file) => file.name).join(", "));
    zone.classList.add("filled");
    onFiles(files);
  };
  const zone = filePicker("label.dropzone", [h("b", "Drop files here, or choose them"), chosen], take);
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", ({ dataTransfer }) => {
    zone.classList.remove("over");
    if (dataTransfer.files.length) take([...dataTransfer.files]);
  });
  return zone;
}

/** `render(choice)` under a menu of the choices, if there are several. */
export function chooser(label, choices, render) {
  const menu = select(choices, undefined, { onchange: () => fill(place, render(menu.value)) });
  const place = h("div", render(menu.value));
  return [choices.length > 1 && h("div.actions", field(label, menu)), place];
}
