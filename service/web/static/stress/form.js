// The form of a stress test. It can be filled from any request, and gives back all that was in it.

import { own } from "../api.js";
import {
  checkbox,
  dateInput,
  field,
  horizonInput,
  numberIn,
  numberInput,
  rowList,
  select,
  textInput,
} from "../components/forms.js";
import { h } from "../dom.js";
import { scaled } from "../format.js";
import { driversOf, usualHorizon } from "../shares.js";
import { driverFields, PATH_HELP } from "./drivers.js";
import { conditionList, limitList, partMenu } from "./quantities.js";

const PERSISTENCE = [
  ["", "The model’s default"],
  ["lasting", "It lasts"],
  ["once", "That step only"],
  ["model", "Like a real surprise"],
];
const PERIODS = [
  ["", "Step"],
  ["month", "Month"],
  ["quarter", "Quarter"],
  ["year", "Year"],
];

const group = (title, note, ...content) =>
  h("div.group", { role: "group", "aria-label": title }, h("h3", title), h("p.note", note), content);

/** A first test. Drivers whose future is unknown are shown as staying where they are. */
export function blankRequest({ history, fit }) {
  const horizon = usualHorizon(history.dates);
  const unknown = driversOf(fit).filter((name) => (own(history.future_covariates, name)?.length ?? 0) < horizon);
  const held = (name) => {
    const known = own(history.future_covariates, name);
    return [name, known?.length ? known : history.covariates[name].slice(-1)];
  };
  return {
    horizon,
    paths: 2000,
    seed: 1,
    future_covariates: Object.fromEntries(unknown.map(held)),
    scenarios: { stress: {} },
  };
}

/** { element, read }, where `read()` gives the request. */
export function stressForm(series, request) {
  const [parts, drivers] = [series.data.parts, driversOf(series.fit)];
  const [horizon, paths, seed] = [
    horizonInput(request.horizon),
    numberInput(request.paths, 1, 1_000_000),
    numberInput(request.seed, 0, 2 ** 32 - 1),
  ];
  const [amounts, period] = [checkbox(request.amounts), select(PERIODS, request.report_every)];
  const baseline = driverFields(drivers, request.future_covariates, "As the series has it");
  const carried = carriedOver({ totals: [request.totals, "the given totals"] });
  const limits = limitList(parts, request.limits);
  const scenarios = rowList(
    "a scenario",
    (entry, number) => scenarioRow(parts, drivers, horizon, entry ?? [`scenario ${number + 1}`, {}]),
    Object.entries(request.scenarios),
    "div.framed.scenario",
  );
  const checkNames = () => {
    const names = [...scenarios.list.querySelectorAll("[name=scenario]")];
    for (const input of names) {
      const isSecond = names.find((other) => other.value === input.value) !== input;
      input.setCustomValidity(isSecond ? "Another scenario has this name." : "");
    }
  };

  function read() {
    const [entries, kept] = [scenarios.values(), carried.read()];
    const inAmounts = [...limits.values(), ...entries.flatMap(([, each]) => [...each.conditions, ...each.shocks])];
    return {
      horizon: horizon.valueAsNumber,
      paths: paths.valueAsNumber,
      seed: seed.valueAsNumber,
      amounts: amounts.checked || (!kept.totals && inAmounts.some(({ unit }) => unit === "amount")),
      report_every: period.value || null,
      levels: request.levels,
      shortfall_level: request.shortfall_level,
      future_covariates: baseline.read(horizon.valueAsNumber),
      ...kept,
      limits: limits.values(),
      scenarios: Object.fromEntries(entries),
    };
  }

  const element = h(
    "div",
    { oninput: checkNames },
    h(
      "div.actions",
      field("Steps ahead", horizon),
      field("Paths", paths),
      field("Seed", seed),
      field("Report every", period),
    ),
    h("div.choices", h("label", amounts, "Forecast amounts too"), carried.element),
    baseline.fields.length > 0 && group("Drivers in the baseline", PATH_HELP, h("div.actions", baseline.fields)),
    group(
      "Limits",
      "What must not be crossed. Weights give haircuts, yields or gaps.",
      limits.list,
      h("div.actions", limits.more),
    ),
    group("Scenarios", "Each is set beside the baseline.", scenarios.list, h("div.actions", scenarios.more)),
  );
  return { element, read };
}

function scenarioRow(parts, drivers, horizon, [label, scenario]) {
  const name = textInput(label, { name: "scenario", required: true, maxlength: 100 });
  const byStep = Array.isArray(scenario.volatility);
  const volatility = numberInput(byStep ? 1 : (scenario.volatility ?? 1), 0.01, 100, { step: "any" });
  const [start, end] = [dateInput(scenario.replay?.start), dateInput(scenario.replay?.end)];
  const needBoth = () => (start.required = end.required = Boolean(start.value || end.value));
  const shocks = rowList("a shock", (shock) => shockRow(parts, shock), scenario.shocks);
  const conditions = conditionList(parts, scenario.conditions, horizon);
  const paths = driverFields(drivers, scenario.future_covariates, "As in the baseline");
  const carried = carriedOver({
    holds: [Object.keys(scenario.holds ?? {}).length > 0 && scenario.holds, "the held shares"],
    totals: [scenario.totals, "its given totals"],
    volatility: [byStep && scenario.volatility, "the volatility by step, in place of the one above"],
  });
  const fields = [
    h(
      "div.actions",
      { oninput: needBoth },
      field("Name of the scenario", name),
      field("Volatility, times", volatility),
      field("Replay the surprises from", start),
      field("Replay up to", end),
    ),
    h("div.choices", carried.element),
    paths.fields.length > 0 && h("div.actions", paths.fields),
    h("div", { role: "group", "aria-label": "Shocks" }, shocks.list),
    h("div", { role: "group", "aria-label": "Conditions" }, conditions.list),
    h("div.actions", shocks.more, conditions.more),
    h(
      "p.note",
      "A shock is done to a part: −20% takes a fifth off. A condition turns out true, and earlier steps adjust.",
    ),
  ];
  const read = () => [
    name.value,
    {
      shocks: shocks.values(),
      conditions: conditions.values(),
      volatility: volatility.valueAsNumber,
      replay: start.value ? { start: start.value, end: end.value } : null,
      future_covariates: paths.read(horizon.valueAsNumber),
      ...carried.read(),
    },
  ];
  return { fields, read };
}

function shockRow(parts, shock = { change: -0.2, step: 1 }) {
  const [part, unit] = [partMenu(parts, shock.part), select(["share", "amount"], shock.unit)];
  const change = numberInput(scaled(shock.change, 100), -99.9999999, 1e8, { step: "any" });
  const [step, persistence] = [horizonInput(shock.step), select(PERSISTENCE, shock.persistence)];
  return {
    fields: [
      field("Shock to", part),
      field("Of its", unit),
      field("Change, %", change),
      field("At step", step),
      field("Afterwards", persistence),
    ],
    read: () => ({
      part: part.value,
      unit: unit.value,
      change: numberIn(change, 0.01),
      step: step.valueAsNumber,
      persistence: persistence.value || null,
    }),
  };
}

/** What only the API can set is kept, unless its box is cleared. `fields` are [value, words] by name. */
function carriedOver(fields) {
  const given = Object.entries(fields).filter(([, [value]]) => value);
  const boxes = given.map(() => checkbox(true));
  return {
    element: given.map(([, [, words]], i) => h("label", boxes[i], `Keep ${words}`)),
    read: () => Object.fromEntries(given.filter((_, i) => boxes[i].checked).map(([name, [value]]) => [name, value])),
  };
}
