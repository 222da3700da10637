// From files to a forecast: see how they were read, pick the columns, fit, and keep the series.

import { ApiError, call, get, getAll, seriesPath } from "../api.js";
import { forecastSections } from "../components/forecast.js";
import { field, filePicker, guarded, horizonInput, PRESETS, select } from "../components/forms.js";
import { followJob } from "../components/jobs.js";
import { stackedShares } from "../components/parts.js";
import { readingForm } from "../components/reading-form.js";
import { load, warnings } from "../components/states.js";
import { fill, h, pageHeading, prose, section } from "../dom.js";
import { count } from "../format.js";
import { historyOf, usualHorizon } from "../shares.js";

const SAMPLERS = [
  ["{}", "Full"],
  [JSON.stringify({ chains: 2, draws: 300, retry: false }), "Quick look: fewer draws"],
];

export function uploadView(signal) {
  const [chosen, steps] = [
    h("span.note", "CSV, Excel, JSON or Parquet. Several files are joined on their dates."),
    h("div"),
  ];
  const take = (files) => {
    fill(chosen, files.map((file) => file.name).join(", "));
    zone.classList.add("filled");
    fill(steps, stepsFor(files, signal));
  };
  const zone = filePicker("label.dropzone", [h("b", "Drop files here, or choose them"), chosen], take);
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", ({ dataTransfer }) => {
    zone.classList.remove("over");
    if (dataTransfer.files.length) take([...dataTransfer.files]);
  });
  return [
    pageHeading("Forecast a file"),
    h(
      "p.lead",
      "A date and an amount for each part is all it takes. Amounts, counts, percentages and shares all work.",
    ),
    zone,
    steps,
  ];
}

function stepsFor(files, signal) {
  const [reading, result] = [h("div"), h("div")];
  const form = readingForm(() => preview());
  const columns = section("Columns", "What the parts leave of a total becomes one more part.", form.element);
  const model = modelSection(forecast);
  let read = null; // The last good reading: { options, history }.
  let turn = new AbortController();
  let fixes = {}; // The suggestions that were taken. The form has no control for some of them.

  function preview(fix) {
    turn.abort();
    turn = new AbortController();
    model.element.hidden = true;
    fill(result);
    const options = { ...fixes, ...form.query(), ...fix };
    const either = AbortSignal.any([signal, turn.signal]);
    fixes = { ...fixes, ...fix };
    load(reading, "Reading", async () => {
      const answer = await call("POST", "/v1/previews", {
        files,
        query: options,
        signal: either,
      }).catch((error) => {
        if (error.problem) form.show(error.problem.columns ?? [], null);
        const button = ({ label, options: more }) =>
          h("button", { type: "button", onclick: () => preview(more) }, label);
        error.fixes = error.problem?.suggestions?.map(button);
        throw error;
      });
      columns.hidden = !answer.options; // A request in JSON leaves nothing to choose.
      form.show(answer.columns, answer.options);
      read = {
        options,
        history: historyOf(answer.history, answer.options?.parts ?? answer.columns),
      };
      model.offer(usualHorizon(read.history.dates));
      return describeReading(answer, read.history);
    });
  }

  async function forecast({ horizon, sampler, preset }, progress) {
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
      fill(
        result,
        forecastSections(await get(path, { signal }), read.history, {
          path: path.split("?")[0],
          query: { horizon },
        }),
        saveSection(files, query, signal),
      );
      result.scrollIntoView();
    } finally {
      form.element.disabled = false;
    }
  }

  preview();
  return [columns, section("How it was read", null, reading), model.element, result];
}

/** `offer(steps)` shows the section, and suggests a horizon unless the user has typed one. */
function modelSection(onSubmit) {
  const [preset, sampler, horizon, progress] = [select(PRESETS), select(SAMPLERS), horizonInput(1), h("div")];
  const choices = () => ({ preset: preset.value, sampler: sampler.value, horizon: horizon.value });
  const form = h(
    "form.actions",
    { onsubmit: guarded(progress, () => onSubmit(choices(), progress)) },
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

function saveSection(files, query, signal) {
  const outcome = h("div");
  const stem = files.length === 1 ? files[0].name.replace(/\..*/, "") : "";
  const name = h("input", {
    required: true,
    maxlength: 100,
    size: 36,
    pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]*",
    title: "Letters, digits, dots, dashes and underscores.",
    value: stem.replace(/[^A-Za-z0-9_]+/g, "-").replace(/^[-_]+|-$/g, ""),
  });
  const save = guarded(outcome, async () => {
    const wanted = name.value;
    // The API would replace a namesake's rows.
    if ((await getAll("/v1/series", { query: { prefix: wanted }, signal })).some((series) => series.name === wanted)) {
      throw new ApiError({
        detail: `There is already a series called ${wanted}. Choose another name, or add rows on its page.`,
      });
    }
    await call("PUT", seriesPath(wanted), { files, query });
    await call("POST", `${seriesPath(wanted)}/fits`); // A full fit that was just made is reused.
    if (!signal.aborted) location.hash = `#/series/${wanted}`;
  });
  return section(
    "Keep it as a series",
    "A series can be backtested, run through scenarios, and given new rows.",
    h("form.actions", { onsubmit: save }, field("Series name", name), h("button.primary", "Save as series")),
    outcome,
  );
}
