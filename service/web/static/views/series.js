// One series: its forecast, its shares so far, and its past forecasts.

import { call, get, remove, seriesPath } from "../api.js";
import { forecastSections } from "../components/forecast.js";
import { actionButton, field, filePicker, horizonInput } from "../components/forms.js";
import { followJob, pause } from "../components/jobs.js";
import { fewOrAll, stackedShares } from "../components/parts.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty, failure, load, warnings } from "../components/states.js";
import { trackRecord } from "../components/track-record.js";
import { facts, fill, h, section, table } from "../dom.js";
import { count, moment, NONE, percent, rowCount, signed } from "../format.js";
import { seriesHorizon } from "../shares.js";

const SCORES_SHOWN = 104;
const SCORING_SECONDS = 120;

export function seriesView(signal, name) {
  return seriesFrame(signal, name, "Forecast", ({ series, history, reload }) => {
    const path = seriesPath(name);
    const forecast = h("div");
    const horizon = horizonInput(history ? seriesHorizon(series) : 1);
    const showForecast = () =>
      load(forecast, "Forecasting", async () => {
        const source = { path: `${path}/forecast`, query: { horizon: horizon.value } };
        const answer = await get(source.path, { query: source.query, signal });
        return [staleness(answer.staleness), forecastSections(answer, history, source)];
      });
    horizon.addEventListener("change", () => horizon.reportValidity() && showForecast());
    const unfitted = series.refit
      ? "The forecast will appear when the fit is done."
      : "This series has no good fit yet. Fit it to get a forecast.";
    return [
      warnings(series.warnings),
      series.fit && h("div.actions", field("Steps ahead", horizon)),
      series.fit ? showForecast() : h("div.card", empty(unfitted)),
      series.fit && series.version > 1 && whatChanged(series, signal),
      summary(series, reload, signal),
      history && section("Shares so far", null, stackedShares(history)),
      history && pastForecasts(series, signal),
    ];
  });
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
  const follow = async (job) => {
    try {
      const result = await followJob(outcome, "Fitting", job, signal);
      reload(!result && h("p.notice", { role: "status" }, "The fit was cancelled."));
    } catch (error) {
      if (!signal.aborted) reload(failure(error)); // A failed fit changes the health too.
    }
  };
  if (refit) follow(refit);
  const addRows = (files) =>
    load(outcome, "Adding rows", async () => {
      const { new_version: changed, data: now } = await call("POST", `${path}/observations`, {
        files,
        signal,
      });
      const message = changed
        ? `Added ${count(now.added, "row")} and revised ${now.revised}.`
        : "The series already held these rows.";
      reload(h("p.notice", { role: "status" }, message));
    });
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
      actionButton(fit ? "Refit now" : "Fit now", outcome, async () =>
        follow(await call("POST", `${path}/fits`, { signal })),
      ),
      filePicker("label.button", "Add rows from a file", addRows),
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
