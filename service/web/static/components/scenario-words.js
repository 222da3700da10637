// Limits and scenarios in words, so that a shared run explains itself.

import { percent, signed } from "../format.js";

export const amount = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 5 });

/** `sides` holds each bound, or null, under the words that come before it. */
function bounded({ part, parts, over, unit }, sides) {
  const sum = (names) => (over && names.length > 1 ? `(${names.join(" + ")})` : names.join(" + "));
  const name = part ?? sum(parts);
  const ratio = over && !name.includes(" / ") ? ` / ${sum(over)}` : "";
  const given = Object.entries(sides).filter(([, bound]) => bound !== null);
  const words = given.map(([side, bound]) => `${side} ${(unit === "amount" ? amount : percent)(bound)}`);
  return [name + ratio, words];
}

export function limitInWords(limit) {
  const [name, sides] = bounded(limit, { below: limit.below, above: limit.above });
  return `${name} ${sides.join(" or ")}`;
}

function conditionInWords(condition) {
  const { equals, at_least: least, at_most: most, step, date } = condition;
  const [name, sides] = bounded(condition, { exactly: equals, "at least": least, "at most": most });
  return `${name} is ${sides.join(" and ")} on ${date ?? `step ${step}`}`;
}

/** One line for each departure from the baseline. */
export function scenarioInWords(scenario) {
  const { conditions, shocks, holds, replay, volatility, future_covariates: covariates } = scenario;
  return [
    ...conditions.map(conditionInWords),
    ...shocks.map(
      ({ part, unit, change, step }) => `The ${unit} of ${part} moves by ${signed(100 * change, 1)}% on step ${step}`,
    ),
    ...Object.keys(holds).map((part) => `${part} is held to given shares`),
    ...Object.keys(covariates).map((name) => `${name} takes given values`),
    replay && `The surprises of ${replay.start} to ${replay.end} happen again`,
    volatility !== 1 && `Volatility is ${[volatility].flat().join(", ")} times the usual`,
    scenario.totals && "The total takes given values",
  ].filter(Boolean);
}
