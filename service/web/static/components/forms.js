// Form controls.

import { fill, h } from "../dom.js";
import { failure } from "./states.js";

export const PRESETS = [
  ["standard", "standard: suits most data"],
  ["tree", "tree: a precision for each group"],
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
