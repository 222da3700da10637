// The rows of a form that make shocks, conditions and limits.

import { field, horizonInput, numberInput, rowList, select } from "./forms.js";

const UNITS = [
  ["share", "Share, %"],
  ["amount", "Amount"],
];

export function shockList(parts, initially) {
  const row = () => {
    const [part, change, step, unit] = [
      select(parts),
      numberInput(-20, -99.99, 1e8, { step: "any" }),
      horizonInput(1),
      select(["share", "amount"]),
    ];
    return {
      fields: [field("Part", part), field("Change, %", change), field("At step", step), field("Of its", unit)],
      read: () => ({
        part: part.value,
        change: change.valueAsNumber / 100,
        step: step.valueAsNumber,
        unit: unit.value,
      }),
    };
  };
  return rowList("Add a shock", row, initially);
}

export function conditionList(parts, horizon) {
  const relations = [
    ["at_most", "at most"],
    ["at_least", "at least"],
    ["equals", "exactly"],
  ];
  return rowList("Add a condition", () => {
    const { fields, read } = bound(parts, "Suppose", relations);
    const step = horizonInput(horizon.value);
    return {
      fields: [fields, field("On step", step)],
      read: () => ({ ...read(), step: step.valueAsNumber }),
    };
  });
}

export const limitList = (parts) => rowList("Add a limit", () => bound(parts, "Watch", ["below", "above"]));

/** A part's share, its amount, or its ratio to another part, against a value. */
function bound(parts, verb, relations) {
  const ratios = parts.map((other) => [`/${other}`, `% of ${other}`]);
  const [part, measure, relation, value] = [
    select(parts),
    select([...UNITS, ...ratios]),
    select(relations),
    numberInput(null, 0, null, { step: "any" }),
  ];
  const read = () => ({
    part: part.value,
    ...(measure.value.startsWith("/") ? { over: [measure.value.slice(1)] } : { unit: measure.value }),
    [relation.value]: value.valueAsNumber / (measure.value === "amount" ? 1 : 100),
  });
  const fields = [field(verb, part), field("As", measure), field("Is", relation), field("Value", value)];
  return { fields, read };
}
