// A forecast: the next step as a table, a fan for each part, and whether to trust the fit.

import { download } from "../api.js";
import { facts, h, section, table } from "../dom.js";
import { amount, chance, count, decimalsFor, number, percent, signed } from "../format.js";
import { recentRows } from "../shares.js";
import { GOOD_ESS, GOOD_RHAT, LEAST_POWER } from "../thresholds.js";
import { COLOURS } from "../charts/chart.js";
import { fansByPart, intervalOf, intervalText, ofPart, spanText } from "../charts/fans.js";
import { fewOrAll } from "../charts/parts.js";
import { actionButton, sheetButtons } from "./forms.js";
import { badge, warnings } from "./states.js";

export const VERDICTS = {
  ok: ["Passed", "The fit passed every check."],
  warning: ["Warning", "The fit can be used, with the cautions below."],
  failed: ["Failed", "The fit failed its checks. Do not rely on this forecast."],
};

/** `source` is { path, query, check }: where the forecast can be had as a spreadsheet. */
export function forecastSections(forecast, history, source) {
  const { parts, steps, origin, diagnostics } = forecast;
  const past = recentRows(history, origin, steps.length);
  const sizeOf = (part) => steps[0].mean[part];
  const outlooks = [{ label: "mean", steps, colour: COLOURS[0], levels: [50, 80, 95] }];
  return [
    diagnostics.status === "failed" && h("p.notice.failed", { role: "alert" }, VERDICTS.failed[1]),
    diagnostics.status === "warning" &&
      h("p.notice.warning", "The fit did not pass every check. See Diagnostics below."),
    section(
      "Forecast by part",
      `${count(steps.length, "step")} ahead. Each chart has its own scale.`,
      fansByPart(parts, past, outlooks, Boolean(steps[0].amounts)),
    ),
    section(
      "Next step",
      `Shares on ${steps[0].date}, forecast from the rows up to ${origin}. Changes are in percentage points.`,
      fewOrAll(parts, sizeOf, (shown) => nextStep(shown, steps[0], past)),
      steps[0].amounts && fewOrAll(parts, sizeOf, (shown) => nextAmounts(shown, steps[0], past)),
      sheetButtons(`forecast-${origin}`, source),
    ),
    diagnosticsSection(forecast),
  ];
}

function nextStep(parts, step, past) {
  const width = ([lower, upper]) => upper - lower;
  const decimals = decimalsFor(parts.map((part) => width(intervalOf(step, part, 95))));
  const hasZeros = Object.values(step.zero_probability).some((p) => p > 0);
  const rows = parts.map((part) => {
    const last = past.shares.get(part).at(-1) ?? NaN;
    return [
      part,
      h("b", percent(step.mean[part], decimals)),
      intervalText(step, part, 95, decimals),
      intervalText(step, part, 80, decimals),
      percent(last, decimals),
      signed(100 * (step.mean[part] - last), decimals),
      ...(hasZeros ? [chance(step.zero_probability[part] ?? 0)] : []),
    ];
  });
  const headings = ["Part", "Mean", "95% interval", "80% interval", "Last share", "Change"];
  return table("Next step", hasZeros ? [...headings, "Chance of zero"] : headings, rows);
}

function nextAmounts(parts, step, past) {
  const row = (name, spread, last) => [
    name,
    h("b", amount(spread.mean)),
    ...[95, 80].map((level) => spanText(spread, level, amount)),
    amount(last),
  ];
  const rows = parts.map((part) => row(part, ofPart(step.amounts, part), past.amounts.get(part).at(-1)));
  const total = row(h("b", "Total"), step.total, past.totals.at(-1));
  return table("Next amounts", ["Amount", "Mean", "95% interval", "80% interval", "Last amount"], [...rows, total]);
}

function diagnosticsSection({ diagnostics, warnings: notices, selection, model, pooling, fit_id: id }) {
  const [label, sentence] = VERDICTS[diagnostics.status];
  const { importance } = diagnostics;
  const sampled = diagnostics.ess_bulk_min !== null;
  const outcome = h("div");
  const explained = (value, meaning) => [value, h("small", meaning)];
  const draws = Math.min(diagnostics.ess_bulk_min, diagnostics.ess_tail_min);
  return section(
    "Diagnostics",
    "These checks say whether the model was computed well. Whether it forecasts well takes a backtest.",
    h(
      "p",
      badge(diagnostics.status, label),
      " ",
      sampled || importance ? sentence : "This model is estimated directly, with no sampler to check.",
    ),
    diagnostics.retried && h("p", "A first run did not pass, so it was run again with stricter settings."),
    selection && h("p", `The preset auto chose ${model.preset}. ${selection.reason}`),
    importance && h("p", "It is a quick look: its draws come from an approximation, and not from the sampler."),
    pooling && h("p", `It rests ${percent(pooling.borrowed, 0)} on the other units of its panel.`),
    warnings([...diagnostics.problems, ...notices]),
    importance &&
      facts([
        [
          "Is the approximation close?",
          explained(
            `Power ${number(importance.power, 2)}`,
            `1 is exact. Under ${LEAST_POWER}, the sampler takes over.`,
          ),
        ],
        [
          "Are there enough draws?",
          explained(`${number(importance.effective_draws)} effective`, "A full fit gives more."),
        ],
      ]),
    sampled &&
      facts([
        [
          "Do the chains agree?",
          explained(`R-hat ${number(diagnostics.rhat_max, 3)}`, `At worst. Up to ${GOOD_RHAT} is good.`),
        ],
        ["Are there enough draws?", explained(`${number(draws)} effective`, `At least. ${GOOD_ESS} or more is good.`)],
        ["Did the sampler stumble?", explained(count(diagnostics.divergences, "divergence"), "None is good.")],
      ]),
    h(
      "div.actions",
      actionButton("Download validation report", outcome, () => download(`fit-${id}.html`, `/v1/fits/${id}/report`)),
      actionButton("Download draws", outcome, () => download(`draws-${id}.parquet`, `/v1/fits/${id}/draws`)),
      h("span.note", `Model ${model.preset}, fit `, h("code", id)),
    ),
    outcome,
  );
}
