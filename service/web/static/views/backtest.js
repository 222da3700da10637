// One backtest: its verdict, scores against the baseline, calibration, and each origin.

import { download } from "../api.js";
import { calibrationTable } from "../charts/calibration.js";
import { chartWithLegend, COLOURS, GREY } from "../charts/chart.js";
import { actionButton, chooser, sheetButtons } from "../components/forms.js";
import { storedResult } from "../components/jobs.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty, load, warnings } from "../components/states.js";
import { h, link, section, table } from "../dom.js";
import { amount, count, decimalsFor, moment, NONE, number, percent, pValue, signed } from "../format.js";
import { limitWords } from "../stress/chances.js";

const RANDOM_WALK = "random-walk";
const DASHES = [undefined, [7, 4], [2, 3], [10, 3, 2, 3]];

export function backtestView(signal, name, id) {
  return seriesFrame(signal, name, "Backtests", () => {
    const place = h("div");
    return load(place, "Loading the backtest", async () => {
      const backtest = await storedResult(place, "Backtesting", "backtests", name, id, signal);
      if (backtest) return sections(backtest, await limitWords(backtest.request));
      return h("div.card", empty("The backtest was cancelled.", link(`/series/${name}/backtests`, "Start another")));
    });
  });
}

function sections(backtest, limits) {
  const { id, models, parts } = backtest;
  const labels = Object.keys(models);
  const own = labels.filter((label) => !models[label].baseline);
  // Colours and dashes together keep twelve models apart.
  const styleOf = (label, i = own.indexOf(label)) =>
    i < 0
      ? { label, colour: GREY, width: 1.25, dash: [3, 3] }
      : { label, colour: COLOURS[i % 6], dash: DASHES[i % DASHES.length] };
  const { origins } = models[labels[0]];
  const baselines = labels.filter((label) =>
    backtest.comparisons.some((each) => each.against === label && models[label].baseline),
  );
  const outcome = h("div");
  return [
    section(
      "Verdict",
      `One-step forecasts of ${origins[0].date} to ${origins.at(-1).date}. Version ${backtest.version} of the data, run ${moment(backtest.created_at)}.`,
      h("p.verdict", backtest.verdict),
      warnings(backtest.warnings),
      scoresTable(models),
      h(
        "p.note",
        "ELPD sums the log scores, and higher is better. RMSE, MAE and CRPS are in percentage points, and lower is better.",
      ),
      sheetButtons(
        `backtest-${id}`,
        { path: `/v1/backtests/${id}` },
        actionButton("Download validation report", outcome, () =>
          download(`backtest-${id}.html`, `/v1/backtests/${id}/report`),
        ),
      ),
      outcome,
    ),
    backtest.horizon > 1 &&
      section(
        "By step ahead",
        "CRPS in percentage points, the best in bold, and how often the 95% interval held.",
        stepsTable(models),
      ),
    section(
      "Misses at 99%",
      "Actual shares outside their 99% interval. A calibrated model misses one in a hundred.",
      missesTable(models),
    ),
    own.length > 0 && quantitiesSection(backtest, own, limits),
    baselines.length > 0 &&
      section(
        "Cumulative ELPD against the baseline",
        "A rising line is a model gaining on the baseline. A single leap is one row, and may be luck.",
        chooser("Baseline", baselines, (baseline) => againstBaseline(backtest, baseline, styleOf)),
      ),
    section(
      "Calibration by part",
      "How often each interval held the actual share. ▼ is less often than chance allows a calibrated model, and ▲ more often. One figure in twenty may be marked by luck.",
      chooser("Model", labels, (label) => calibrationTable(models[label], parts)),
    ),
    section(
      "Error by origin",
      "Root mean square error over the parts, in percentage points.",
      errorChart(models, [RANDOM_WALK, ...own], styleOf),
    ),
    own.length > 0 &&
      section(
        "Divergences by origin",
        "A dot marks each fresh fit. Above zero, its draws may miss part of the posterior.",
        divergenceChart(models, own, styleOf),
      ),
  ];
}

function stepsTable(models) {
  const steps = Object.values(models).map(stepsOf);
  const decimals = decimalsFor(
    steps.map(([first]) => first.crps / 10),
    5,
  );
  const rows = steps[0].map(({ step }, i) => {
    const least = Math.min(...steps.map((own) => own[i].crps ?? Infinity));
    const cell = ({ crps, coverage }) => [
      h(crps === least ? "b" : "span", number(100 * (crps ?? NaN), decimals)),
      h("span.note", ` ${percent(coverage, 0)}`),
    ];
    return [String(step), ...steps.map((own) => cell(own[i]))];
  });
  return table("By step ahead", ["Step", ...Object.keys(models)], rows);
}

const stepsOf = (scores) => [scores, ...scores.later];

function missesText(misses) {
  if (!misses) return NONE; // Backtests that 0.2.0 stored have no count.
  return [
    `${number(misses.below + misses.above)} of ${number(misses.of)}`,
    h("span.note", ` ${percent(misses.rate, 1)}`),
  ];
}

function missesTable(models) {
  const steps = Object.values(models).map(stepsOf);
  const rows = steps[0].map(({ step }, i) => [String(step), ...steps.map((own) => missesText(own[i].misses_99))]);
  return table("Misses at 99%", ["Step", ...Object.keys(models)], rows);
}

function quantitiesSection({ models, parts, request }, labels, limits) {
  const amounts = [
    ["The total", (step) => step.total],
    ["The amounts of all parts", (step) => step.amounts],
    ...parts.map((part) => [`The amount of ${part}`, (step) => step.amounts?.by_part[part]]),
  ];
  const quantities = [
    ...limits.map(({ text }, i) => [text, (step) => step.limits[i]]),
    ...(request.amounts ? amounts : []),
  ];
  const render = (label, [, pick]) => {
    const isLimit = pick(models[label])?.crossings !== undefined;
    const walk = stepsOf(models[RANDOM_WALK]);
    const rows = stepsOf(models[label]).map((step, i) => {
      const { loss, coverage, misses_99: misses, crossings, expected_crossings: expected } = pick(step) ?? {};
      const breaches = isLimit ? [number(crossings), number(expected, 1)] : [];
      return [
        String(step.step),
        h("b", amount(loss)),
        amount(pick(walk[i])?.loss),
        percent(coverage, 1),
        missesText(misses),
        ...breaches,
      ];
    });
    const headings = ["Step", "Loss", "The random walk’s", "95% coverage", "Misses at 99%"];
    return table("Amounts and limits", isLimit ? [...headings, "Breaches", "Expected"] : headings, rows);
  };
  const choices = quantities.map(([text], i) => [String(i), text]);
  return (
    quantities.length > 0 &&
    section(
      "Amounts and limits",
      "The loss is the CRPS in the quantity’s own units, where a share or a ratio of 1 is 100%. Lower is better.",
      chooser("Scores of", labels, (label) => chooser("Quantity", choices, (i) => render(label, quantities[i]))),
    )
  );
}

function scoresTable(models) {
  const decimals = decimalsFor(
    Object.values(models).map((scores) => scores.crps / 10),
    5,
  );
  const rows = Object.entries(models).map(([label, scores]) => [
    [label, scores.baseline && h("span.note", " baseline")],
    number(scores.elpd, 1),
    ...[scores.rmse, scores.mae, scores.crps].map((error) => number(100 * (error ?? NaN), decimals)),
    percent(scores.coverage, 1),
    ...[scores.refits.length, scores.divergences].map((total) => (scores.baseline ? NONE : number(total))),
  ]);
  return table("Scores", ["Model", "ELPD", "RMSE", "MAE", "CRPS", "95% coverage", "Fits", "Divergences"], rows);
}

function againstBaseline({ comparisons }, baseline, styleOf) {
  const shown = comparisons.filter(({ against, step }) => against === baseline && step === 1);
  const dates = [...new Set(shown.flatMap((each) => each.dates))].sort();
  const lines = shown.map((each) => {
    const byDate = new Map(each.dates.map((date, i) => [date, each.cumulative[i]]));
    return { ...styleOf(each.model), values: dates.map((date) => byDate.get(date) ?? null) };
  });
  const zero = { ...styleOf(baseline), values: dates.map(() => 0) };
  const rows = shown.map((each) => [
    each.model,
    signed(each.elpd_difference, 1),
    `${each.wins} of ${each.dates.length}`,
    each.diebold_mariano?.too_few_origins ? "Too few origins" : pValue(each.diebold_mariano?.p_value),
    pValue(each.paired_t?.p_value),
  ]);
  const label = `Cumulative ELPD against ${baseline}`;
  return [
    dates.length > 0 &&
      chartWithLegend({
        label,
        dates,
        lines: [zero, ...lines],
        legend: lines,
        scale: 1,
        unit: "",
        format: (value) => signed(value, 1),
      }),
    table("Comparisons", ["Model", "ELPD gain", "Rows won", "Diebold-Mariano p", "Paired t p"], rows),
  ];
}

function byOrigin(models, labels, styleOf, valueOf) {
  return {
    dates: models[labels[0]].origins.map((origin) => origin.date),
    lines: labels.map((label) => ({
      ...styleOf(label),
      values: models[label].origins.map(valueOf),
    })),
  };
}

function errorChart(models, labels, styleOf) {
  const decimals = decimalsFor([models[RANDOM_WALK].rmse / 10], 5);
  return chartWithLegend({
    ...byOrigin(models, labels, styleOf, (origin) => origin.rmse),
    label: "Error by origin",
    unit: "",
    range: (_plot, _least, most) => [0, 1.05 * most || 1],
    format: (error) => number(100 * (error ?? NaN), decimals),
  });
}

function divergenceChart(models, labels, styleOf) {
  // Models are often fitted at the same origin, so each dot is smaller than the one under it.
  const dotted = (label) => ({
    ...styleOf(label),
    dots: 3 + 4 * (labels.length - labels.indexOf(label)),
  });
  return chartWithLegend({
    ...byOrigin(models, labels, dotted, (origin) => origin.diagnostics?.divergences ?? null),
    label: "Divergences by origin",
    height: 130,
    scale: 1,
    unit: "",
    whole: true,
    range: (_plot, _least, most) => [-0.1 * Math.max(2, most), 1.1 * Math.max(2, most)],
    format: (divergences) => (divergences === null ? "no new fit" : count(divergences, "divergence")),
  });
}
