// From files to a forecast: see how they were read, pick the columns, fit, and keep the series.

import { ApiError, call, get, getAll, seriesPath } from "../api.js";
import { forecastSections } from "../components/forecast.js";
import { field, filePicker, guarded, horizonInput, PRESETS, select } from "../components/forms.js";
import { followJob } from "../components/jobs.js";
import { stackedShares } from "../components/parts.js";
import { readingForm } from "../components/reading-form.js";
import { load, warnings } from "../components/states.js";
import { fill, h, pageHeading, section } from "../dom.js";
import { count } from "../format.js";
import { historyOf, usualHorizon } from "../shares.js";

const SAMPLERS = [
  ["{}", "Full"],
  [JSON.stringify({ chains: 2, draws: 300, retry: false }), "Quick look: fewer draws"],
];

export function uploadView(signal) {
  const [chosen, steps] = [h("span.note", "CSV, Excel, JSON or Parquet. Several files are joined on their dates."), h("div")];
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
    h("p.lead", "A date and an amount for each part is all it takes. Amounts, counts, percentages and shares all work."),
    zone,
    steps,
  ];
}

function stepsFor(files, signal) {
  const [reading, result] = [h("div"), h("div")];
  const controls = { preset: select(PRESETS, "standard"), sampler: select(SAMPLERS), horizon: horizonInput(1) };
  const form = readingForm(preview);
  let read = null; // The last good reading: { query, history }.
  let turn = new AbortController();
  let horizonChosen = false;
  controls.horizon.addEventListener("input", () => (horizonChosen = true));

  const progress = h("div");
  const start = guarded(progress, async () => {
    const { history, query: reading } = read;
    const query = { ...reading, preset: controls.preset.value, sampler: controls.sampler.value };
    fill(result);
    const job = await call("POST", "/v1/forecasts", {
      files,
      query: { ...query, horizon: controls.horizon.value },
      headers: { Prefer: "respond-async" },
      signal,
    });
    const path = await followJob(progress, "Fitting", job, signal);
    // A forecast of columns that have since been changed would pass for that of the new ones.
    if (!path || read?.history !== history) return;
    load(result, "Forecasting", async () => [
      forecastSections(await get(path, { signal }), history),
      saveSection(files, query, signal),
    ]);
    result.closest("main")?.querySelector(".model").scrollIntoView({ block: "start" });
  });
  const model = section(
    "Model",
    null,
    h(
      "form.actions",
      { onsubmit: start },
      field("Preset", controls.preset),
      field("Sampling", controls.sampler),
      field("Steps ahead", controls.horizon),
      h("button.primary", "Forecast"),
    ),
    progress,
  );
  model.classList.add("model");

  function preview() {
    turn.abort();
    turn = new AbortController();
    [read, model.hidden] = [null, true];
    fill(result);
    const [query, either] = [form.query(), AbortSignal.any([signal, turn.signal])];
    load(reading, "Reading", async () => {
      const answer = await call("POST", "/v1/previews", { files, query, signal: either }).catch((error) => {
        if (error.problem) form.show(error.problem.columns ?? [], null);
        throw error;
      });
      form.show(answer.columns ?? [], answer.options);
      const history = historyOf(answer.history, answer.options?.parts ?? []);
      [read, model.hidden] = [{ query, history }, false];
      if (!horizonChosen) controls.horizon.value = usualHorizon(history.dates);
      return describeReading(answer, history);
    });
  }

  preview();
  return [
    section("Columns", "What the parts leave of a total becomes one more part.", form.element),
    section("How it was read", null, reading),
    model,
    result,
  ];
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
        h("ul.note", decisions.map(({ message }) => h("li", message))),
      ),
  ];
}

function saveSection(files, query, signal) {
  const outcome = h("div");
  const stem = files.length === 1 ? files[0].name.replace(/\..*/, "") : "";
  const name = h("input", {
    required: true,
    maxlength: 100,
    pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]*",
    title: "Letters, digits, dots, dashes and underscores.",
    value: stem.replace(/[^A-Za-z0-9_]+/g, "-").replace(/^[-_]+|-$/g, ""),
  });
  const save = guarded(outcome, async () => {
    const wanted = name.value;
    // The API would replace a namesake's rows.
    if ((await getAll("/v1/series", { signal })).some((series) => series.name === wanted)) {
      throw new ApiError({ detail: `There is already a series called ${wanted}. Choose another name, or add rows on its page.` });
    }
    await call("PUT", seriesPath(wanted), { files, query });
    await call("POST", `${seriesPath(wanted)}/fits`); // It finds the fit that was just made.
    if (!signal.aborted) location.hash = `#/series/${wanted}`;
  });
  return section(
    "Keep it as a series",
    "A series can be backtested, run through scenarios, and given new rows.",
    h("form.actions", { onsubmit: save }, field("Series name", name), h("button.primary", "Save as series")),
    outcome,
  );
}
