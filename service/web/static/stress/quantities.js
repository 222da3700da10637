// The rows of a form that make limits and conditions: a weighted sum of parts, and bounds on it.

import { own } from "../api.js";
import {
  dateInput,
  field,
  numberIn,
  numberInput,
  optionalNumber,
  rowList,
  select,
  textInput,
} from "../components/forms.js";
import { h } from "../dom.js";
import { scaled } from "../format.js";

const MEASURES = [
  ["share", "Share, %"],
  ["amount", "Amount"],
  ["ratio", "Ratio, %"],
];
const LIMIT_SIDES = { below: "Breached below", above: "Breached above" };
const CONDITION_SIDES = { at_least: "At least", at_most: "At most", equals: "Exactly" };

/** A menu of the parts. One that has since gone stays in it, for the service to refuse by name. */
export const partMenu = (parts, chosen) => select([...new Set([...parts, chosen ?? parts[0]])], chosen);

export function limitList(parts, limits) {
  const row = (limit = {}) => {
    const name = textInput(limit.name, { maxlength: 100, size: 14, placeholder: "Optional" });
    const { fields, read } = bounded(parts, limit, LIMIT_SIDES, h("div.actions", field("Name of the limit", name)), []);
    return { fields, read: () => ({ name: name.value.trim() || null, ...read() }) };
  };
  return rowList("a limit", row, limits, "div.framed");
}

export function conditionList(parts, conditions, horizon) {
  const row = (condition = { step: horizon.valueAsNumber }) => {
    const [step, date] = [optionalNumber(condition.step, 1, 260, { step: 1 }), dateInput(condition.date)];
    step.addEventListener("input", () => (date.value = ""));
    date.addEventListener("input", () => (step.value = ""));
    const when = [field("On step", step), field("Or on date", date)];
    const { fields, read } = bounded(parts, condition, CONDITION_SIDES, h("h4", "A condition"), when);
    return { fields, read: () => ({ ...read(), step: numberIn(step), date: date.value || null }) };
  };
  return rowList("a condition", row, conditions, "div.framed");
}

function termList(label, noun, parts, names, weights) {
  const row = (name, number) => {
    const part = partMenu(parts, name ?? parts[number % parts.length]);
    const weight = numberInput(own(weights, name) ?? 1, null, null, { step: "any" });
    return { fields: [field(label, part), field("Weight", weight)], read: () => [part.value, weight.valueAsNumber] };
  };
  const { list, more, values } = rowList(noun, row, names);
  more.classList.add("quiet");
  const read = () => {
    const sums = new Map();
    for (const [name, weight] of values()) sums.set(name, (sums.get(name) ?? 0) + weight);
    return sums;
  };
  return { element: h("fieldset.terms", list, more), read };
}

const weightsOf = (terms) => ([...terms.values()].every((weight) => weight === 1) ? null : Object.fromEntries(terms));

function bounded(parts, given, sides, before, after) {
  const top = termList("Part", "a part", parts, given.parts ?? [given.part ?? parts[0]], given.weights);
  const bottom = termList("Over", "a divisor", parts, given.over ?? [parts.at(-1)], given.over_weights);
  const measure = select(MEASURES, given.over ? "ratio" : given.unit);
  const factor = () => (measure.value === "amount" ? 1 : 100);
  const inputs = Object.keys(sides).map((side) => {
    return optionalNumber(given[side] == null ? null : scaled(given[side], factor()));
  });

  // The service's own refusal speaks of fractions, which would mislead where percentages are typed.
  function check() {
    bottom.element.hidden = bottom.element.disabled = measure.value !== "ratio";
    const weights = [...top.read().values()];
    const [low, high] = [Math.min(...weights) < 0 ? Math.min(-1, ...weights) : 0, Math.max(1, ...weights)];
    const range = `This share lies between ${scaled(low, 100)}% and ${scaled(high, 100)}%. Write 10% as 10.`;
    for (const input of inputs) {
      const value = numberIn(input, 0.01) ?? 0;
      input.setCustomValidity(measure.value === "share" && (value < low || value > high) ? range : "");
    }
    if (inputs.every((input) => input.value === "")) inputs[0].setCustomValidity("Give at least one bound.");
    measure.setCustomValidity(weights.length && (bottom.element.hidden || bottom.read().size) ? "" : "Add a part.");
  }

  function read() {
    const [terms, over] = [top.read(), measure.value === "ratio" && bottom.read()];
    const [names, weights] = [[...terms.keys()], weightsOf(terms)];
    return {
      ...(names.length === 1 && !weights ? { part: names[0] } : { parts: names, weights }),
      ...(over ? { over: [...over.keys()], over_weights: weightsOf(over) } : { unit: measure.value }),
      ...Object.fromEntries(Object.keys(sides).map((side, i) => [side, numberIn(inputs[i], 1 / factor())])),
    };
  }

  const bounds = Object.values(sides).map((label, i) => field(label, inputs[i]));
  const line = (...fields) => h("div.actions", fields);
  const fields = [before, top.element, line(field("As", measure)), bottom.element, line(bounds, after)];
  check();
  return { fields: h("div.quantity", { oninput: check }, fields), read };
}
