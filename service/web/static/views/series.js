// One series: its forecast, its shares so far, and its past forecasts.

import { ApiError, get, remove, seriesPath } from "../api.js";
import { fewOrAll, stackedShares } from "../charts/parts.js";
import { trackRecord } from "../charts/track-record.js";
import { effectsSection } from "../components/effects.js";
import { forecastSections } from "../components/forecast.js";
import { actionButton, field, horizonInput, select } from "../components/forms.js";
import { pause } from "../components/jobs.js";
import { addRowsButton, followRefit, refitButton } from "../components/mending.js";
import { hasRemedy, remediedWarnings } from "../components/remedies.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty, load } from "../components/states.js";
import { facts, fill, h, linkButton, section, table } from "../dom.js";
import { count, moment, NONE, percent, rowCount, signed } from "../format.js";
import { seriesHorizon, usualHorizon } from "../shares.js";
import { riskTable } from "../stress/chances.js";

const SCORES_SHOWN = 104;
const SCORING_SECONDS = 120;

export function seriesView(signal, name) {
  return seriesFrame(signal, name, "Forecast", async ({ series, history, reload }) => {
    const { fit, refit, version, limits_at_risk: risks } = series;
    const unfitted = refit
      ? "The forecast will appear when the fit is done."
      : "This series has no good fit yet. Fit it to get a forecast.";
    return [
      remediedWarnings(series, reload, signal),
      risks.length > 0 && section("Limits at risk", null, await riskTable([series])),
      summary(series, reload, signal),
      fit ? forecastPart(series, history, reload, signal) : h("div.card", empty(unfitted)),
      fit?.model.mean_covariates?.length > 0 && effectsSection(fit.id, usualHorizon(history.dates), signal),
      fit && version > 1 && whatChanged(series, signal),
      history && section("Shares so far", null, stackedShares(history)),
      history && pastForecasts(series, signal),
    ];
  });
}

function forecastPart(series, history, reload, signal) {
  const [path, place] = [`${seriesPath(series.name)}/forecast`, h("div")];
  const [horizon, measure] = [horizonInput(seriesHorizon(series)), select(["Shares", "Amounts"])];
  const show = () =>
    load(place, "Forecasting", async () => {
      const asked = { horizon: horizon.value, amounts: measure.value === "Amounts" };
      const answer = await get(path, { query: asked, signal }).catch((error) => {
        const lacksDrivers = error.problem?.code === "missing_future_covariates";
        throw Object.assign(error, {
          fixes: lacksDrivers && linkButton(`/series/${series.name}/data`, "Give future values"),
        });
      });
      if (answer.version !== series.version) reload(); // Or the charts would join it to older rows.
      // The version holds the rows still. Only a refit can then change what a download has.
      const query = { ...asked, version: answer.version };
      const check = async () => {
        if ((await get(path, { query })).fit_id === answer.fit_id) return;
        const detail = "The series has been refitted since this forecast was shown, so nothing was saved.";
        const fixes = h("button", { type: "button", onclick: () => reload() }, "Show the newer forecast");
        throw Object.assign(new ApiError({ detail }), { fixes });
      };
      const own = answer.warnings.filter(({ code }) => !series.warnings.some((shown) => shown.code === code));
      const warnings = own.filter((each) => !hasRemedy(each));
      return [
        staleness(answer.staleness),
        remediedWarnings(series, reload, signal, own.filter(hasRemedy)),
        forecastSections({ ...answer, warnings }, history, { path, query, check }),
      ];
    });
  const onchange = () => horizon.reportValidity() && show();
  return [h("div.actions", { onchange }, field("Steps ahead", horizon), field("Show", measure)), show()];
}

/** A worker scores new rows some moments after they arrive, so they are awaited for a while. */
function pastForecasts({ name, fit, data }, signal) {
  const place = h("div");
  const newest = async (limit) => (await get(`${seriesPath(name)}/scores`, { query: { limit }, signal })).items;
  const mayBeOwed = fit && fit.version < data.version && data.added > 0;
  return load(place, "Loading past forecasts", async () => {
    const scores = await newest(SCORES_SHOWN);
    if (!mayBeOwed || scores[0]?.date === data.last_date) return trackRecord(scores, data.parts);
    fill(place, trackRecord(scores, data.parts));
    for (let seconds = 0; seconds < SCORING_SECONDS; seconds += 1) {
      await pause(1000);
      if ((await newest(1))[0]?.date === data.last_date) break;
    }
    return trackRecord(await newest(SCORES_SHOWN), data.parts);
  });
}

function whatChanged({ name, data }, signal) {
  const place = h("div");
  const pieces = ["revised_rows", "new_rows", "refit"];
  const show = actionButton("Show what changed", place, async () => {
    const { since_version: since, steps } = await get(`${seriesPath(name)}/forecast/changes`, {
      signal,
    });
    const [step] = steps;
    const row = (part) => [
      part,
      percent(step.before[part], 3),
      ...pieces.map((piece) => signed(100 * step[piece][part], 3)),
      h("b", percent(step.after[part], 3)),
    ];
    const headings = ["Part", `Version ${since}`, "Revised rows", "New rows", "Refit", "Now"];
    const changes = (shown) => table("Changes", headings, shown.map(row));
    fill(
      place,
      h("p", `The mean share for ${step.date}. Changes are in percentage points.`),
      fewOrAll(data.parts, (part) => step.after[part], changes),
    );
  });
  return section("Since the version before", null, h("div.actions", show), place);
}

function summary({ name, data, fit, model, refit, next_refit_at: next }, reload, signal) {
  const path = seriesPath(name);
  const outcome = h("div");
  if (refit) followRefit(outcome, refit, reload, signal);
  const deleteSeries = async () => {
    if (!confirm(`Delete ${name}, with its rows, scores, backtests and stress tests? This cannot be undone.`)) return;
    await remove(path);
    if (!signal.aborted) location.hash = "#/";
  };

  return h(
    "div.card",
    facts([
      [
        "Data",
        data
          ? [`${data.first_date} to ${data.last_date}`, h("small", `${rowCount(data)}, version ${data.version}`)]
          : NONE,
      ],
      ["Last fit", [fit ? moment(fit.created_at) : "Never", h("small", `Model ${(fit?.model ?? model).preset}`)]],
      ["Next refit", next ? moment(next) : "Not scheduled"],
    ]),
    h(
      "div.actions",
      refitButton(fit ? "Refit now" : "Fit now", path, outcome, reload, signal),
      addRowsButton(path, outcome, reload),
      actionButton("Delete series", outcome, deleteSeries),
    ),
    outcome,
  );
}

function staleness({ rows, revised, model_changed: modelChanged }) {
  const changes = [
    rows > 0 && `The fit has been rolled through ${count(rows, "newer row")}.`,
    revised && "Rows that it was fitted to have since been revised.",
    modelChanged && "The series now asks for another model.",
  ].filter(Boolean);
  return changes.length > 0 && h("p.notice", changes.join(" "), " Refit to bring its parameters up to date.");
}
