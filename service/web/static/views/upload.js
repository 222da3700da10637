// From files to a forecast: see how they were read, pick the columns, fit, and keep the series.

import { ApiError, call, get, getAll, seriesPath } from "../api.js";
import { forecastSections } from "../components/forecast.js";
import {
  actionForm,
  dropZone,
  field,
  guarded,
  horizonInput,
  nameFor,
  nameInput,
  PRESETS,
  select,
} from "../components/forms.js";
import { followJob } from "../components/jobs.js";
import { stackedShares } from "../charts/parts.js";
import { readingForm } from "../components/reading-form.js";
import { done, load, warnings } from "../components/states.js";
import { fill, h, pageHeading, prose, section } from "../dom.js";
import { count } from "../format.js";
import { historyOf, usualHorizon } from "../shares.js";

const SAMPLERS = [
  ["{}", "Full"],
  [JSON.stringify({ method: "approximate" }), "Quick look: approximate"],
];

/** With `replaced`, the files take the place of that series' rows. */
export function uploadView(signal, replaced) {
  const steps = h("div");
  const lead = replaced
    ? "Its settings, stress tests and earlier versions stay. To add a driver, give its column the role Covariate."
    : "A date and an amount for each part is all it takes. Amounts, counts, percentages and shares all work.";
  return [
    pageHeading(replaced ? `Replace the rows of ${replaced}` : "Forecast a file"),
    h("p.lead", lead),
    dropZone("CSV, Excel, JSON or Parquet. Several files are joined on their dates.", (files) =>
      fill(steps, stepsFor(files, signal, replaced)),
    ),
    steps,
  ];
}

function stepsFor(files, signal, replaced) {
  const [reading, result] = [h("div"), h("div")];
  const form = readingForm(preview);
  const columns = section("Columns", "What the parts leave of a total becomes one more part.", form.element);
  const next = replaced ? replaceSection(replaced, replace) : modelSection(forecast, () => fill(result));
  let read = null; // The last good reading: { options, history }.
  let turn = new AbortController();

  function preview() {
    turn.abort();
    turn = new AbortController();
    next.element.hidden = true;
    fill(result);
    const [options, either] = [form.query(), AbortSignal.any([signal, turn.signal])];
    load(reading, "Reading", async () => {
      const answer = await call("POST", "/v1/previews", { files, query: options, signal: either }).catch(form.refused);
      columns.hidden = !answer.options; // A request in JSON leaves nothing to choose.
      form.show(answer);
      const history = historyOf(answer.history, answer.options?.parts ?? answer.columns);
      read = { options, history, settled: answer.options };
      next.offer(usualHorizon(history.dates));
      return describeReading(answer, history);
    });
  }

  async function replace() {
    // With no option at all, the service would read the files as it read the series' last.
    const query = { ...read.options, remainder: read.settled?.remainder };
    await call("PUT", seriesPath(replaced), { files, query });
    if (!signal.aborted) location.hash = `#/series/${replaced}`;
  }

  async function forecast({ horizon, sampler, preset }, progress, isCurrent) {
    const query = { ...read.options, preset }; // A series keeps these, but not a quick sampler.
    fill(result);
    form.element.disabled = true; // Or the forecast would pass for that of other columns.
    try {
      const headers = { Prefer: "respond-async" };
      const job = await call("POST", "/v1/forecasts", {
        files,
        query: { ...query, horizon, sampler },
        headers,
        signal,
      });
      const path = await followJob(progress, "Fitting", job, signal);
      if (!path) return;
      const answer = await get(path, { signal });
      if (!isCurrent()) return fill(progress, done("The choices were changed while it ran. Forecast again."));
      fill(
        result,
        forecastSections(answer, read.history, { path: path.split("?")[0], query: { horizon } }),
        saveSection(files, query, answer.fit_id, signal),
      );
      result.scrollIntoView();
    } finally {
      form.element.disabled = false;
    }
  }

  preview();
  return [columns, section("How it was read", null, reading), next.element, result];
}

function replaceSection(name, onSubmit) {
  const element = section("Replace", null, actionForm(`Replace the rows of ${name}`, [], onSubmit));
  return { element, offer: () => (element.hidden = false) };
}

/** `offer(steps)` shows the section, and suggests a horizon unless the user has typed one. */
function modelSection(onSubmit, onChange) {
  const [preset, sampler, horizon, progress] = [select(PRESETS), select(SAMPLERS), horizonInput(1), h("div")];
  const choices = () => ({ preset: preset.value, sampler: sampler.value, horizon: horizon.value });
  const submit = (asked = choices()) =>
    onSubmit(asked, progress, () => JSON.stringify(asked) === JSON.stringify(choices()));
  const form = h(
    "form.actions",
    { onsubmit: guarded(progress, submit), oninput: onChange },
    field("Preset", preset),
    field("Sampling", sampler),
    field("Steps ahead", horizon),
    h("button.primary", "Forecast"),
  );
  const element = section("Model", null, form, progress);
  const offer = (steps) => {
    horizon.defaultValue = steps;
    element.hidden = false;
  };
  return { element, offer };
}

function describeReading({ decisions, warnings: notices }, history) {
  const { dates, parts } = history;
  return [
    h("p", `${count(dates.length, "row")} of ${count(parts.length, "part")}, from ${dates[0]} to ${dates.at(-1)}.`),
    warnings(notices),
    stackedShares(history),
    decisions.length > 0 &&
      h(
        "details",
        { open: decisions.length <= 8 },
        h("summary", `The reader’s ${count(decisions.length, "decision")}`),
        h(
          "ul.note",
          decisions.map(({ message }) => h("li", prose(message))),
        ),
      ),
  ];
}

function saveSection(files, query, fitId, signal) {
  const name = nameInput(nameFor(files), 100);
  const sent = new Set();
  const save = async () => {
    const wanted = name.value;
    const namesake = (await getAll("/v1/series", { query: { prefix: wanted }, signal })).find(
      (each) => each.name === wanted,
    );
    // The API would replace its rows. One with these very rows may be left from a Save that was cut short.
    if (namesake) {
      const { provenance } = await get(`/v1/fits/${fitId}`, { signal });
      if (namesake.data?.digest !== provenance.data_digest || (namesake.fit && !sent.has(wanted))) {
        throw new ApiError({
          detail: `There is already a series called ${wanted}. Choose another name, or add rows on its page.`,
        });
      }
    }
    sent.add(wanted);
    await call("PUT", seriesPath(wanted), { files, query });
    await call("POST", `${seriesPath(wanted)}/fits`); // A full fit that was just made is reused.
    if (!signal.aborted) location.hash = `#/series/${wanted}`;
  };
  return section(
    "Keep it as a series",
    "A series can be backtested, stress-tested, and given new rows.",
    actionForm("Save as series", field("Series name", name), save),
  );
}
