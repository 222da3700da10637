// One stored stress test. Its address can be shared, and always shows the same figures.

import { download, get, seriesPath } from "../api.js";
import { actionButton, actionForm, chooser, field, select, sheetButtons } from "../components/forms.js";
import { storedResult } from "../components/jobs.js";
import { hasRemedy, remediedWarnings } from "../components/remedies.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty, load, warnings } from "../components/states.js";
import { bullets, h, link, linkButton, section } from "../dom.js";
import { moment } from "../format.js";
import { historyOf } from "../shares.js";
import { STANDING_NOTE } from "./edit.js";
import { limitsTable, outlookSections } from "./outcome.js";
import { draftOf, runAndOpen, standingFields } from "./starting.js";

export function stressTestView(signal, name, id) {
  return seriesFrame(signal, name, "Stress tests", ({ series, reload }) => {
    const place = h("div");
    const again = draftOf(id)
      ? linkButton(`/series/${name}/stress-tests/${id}/copy`, "Back to the form")
      : linkButton(`/series/${name}/stress-tests`, "See the other runs");
    return load(place, "Loading the stress test", async () => {
      const run = await storedResult(place, "Simulating", "stress-tests", name, id, signal).catch((error) =>
        Promise.reject(Object.assign(error, { fixes: again })),
      );
      if (!run) return h("div.card", empty("The stress test was cancelled.", again));
      const [words, rows] = await Promise.all([
        get(`/v1/stress-tests/${id}/wording`, { signal }),
        get(`${seriesPath(name)}/versions/${run.version}`, { signal }),
      ]);
      const outlooks = outlooksOf(run, words);
      const choices = outlooks.map(({ label }, i) => [String(i), label]);
      const history = historyOf(rows.history, run.parts);
      return [
        run.version < series.version &&
          h(
            "p.notice",
            `This run used version ${run.version} of the data, and the series now has version ${series.version}.`,
          ),
        remediedWarnings(series, reload, signal, run.warnings.filter(hasRemedy)),
        outcomeSection(run, words, outlooks, signal),
        supposedSection("What was supposed", words),
        chooser("Scenario in detail", [...choices.slice(1), choices[0]], (i) =>
          outlookSections(run, words, outlooks[i], history),
        ),
        downloads(run, outlooks),
        !run.standing && standingSection(run),
      ];
    });
  });
}

/** The baseline first. `key` is the label as it was sent, and `label` as it is shown. */
function outlooksOf(run, words) {
  return words.scenarios.map(({ key, label }) => ({
    key,
    label,
    ...(key === null ? run.baseline : run.scenarios[key]),
  }));
}

export function supposedSection(title, { scenarios }) {
  const block = ({ label, supposed, plausibility }) => [
    h("h3", label),
    bullets(supposed),
    plausibility && h("p", plausibility),
  ];
  return section(title, null, h("div.supposed", scenarios.map(block)));
}

function outcomeSection(run, words, outlooks, signal) {
  const [outcome, address] = [h("div"), `/series/${run.series}/stress-tests/${run.id}`];
  const repeat = () => runAndOpen(run.series, `/v1/stress-tests/${run.id}/repetitions`, undefined, outcome, signal);
  return section(
    "Outcome",
    words.tested,
    bullets(words.findings),
    warnings(run.warnings.filter((each) => !hasRemedy(each))),
    words.limits.length > 0 && limitsTable(words, outlooks),
    h(
      "div.actions",
      actionButton("Run again on today’s data", outcome, repeat),
      linkButton(`${address}/copy`, "Edit a copy"),
      (run.standing || run.repeats) &&
        linkButton(`${address}/since/${run.repeats ?? "previous"}`, "Compare with the run before"),
    ),
    outcome,
  );
}

function standingSection({ series, request }) {
  const { fields, save } = standingFields(series);
  return section(
    "Keep it standing",
    STANDING_NOTE,
    actionForm("Save as a standing test", fields, () => save(request), "button"),
  );
}

function downloads({ id, series, origin, version, fit_id: fit, seed, created_at: created, standing }, outlooks) {
  const [path, outcome, stem] = [`/v1/stress-tests/${id}`, h("div"), `${series}-stress-test-${origin}`];
  const report = actionButton("Download report", outcome, () => download(`${stem}.html`, `${path}/report`));
  const scenario = select(
    outlooks.map(({ label }, i) => [String(i), label]),
    String(Math.min(1, outlooks.length - 1)),
  );
  const format = select([
    ["csv", "CSV"],
    ["parquet", "Parquet"],
  ]);
  const savePaths = () => {
    const { key, label } = outlooks[scenario.value];
    const query = { scenario: key, format: format.value, supposed: true };
    return download(`${stem}-${label}-paths.${format.value}`, `${path}/paths`, { query });
  };
  return section(
    "This run",
    "This page’s address can be shared. Every download says what was supposed.",
    h(
      "p",
      `Run ${moment(created)} on version ${version} of the data, with seed ${seed} and fit `,
      h("code", fit),
      standing && [", as the standing test ", link(`/series/${series}/stress-tests`, standing)],
    ),
    sheetButtons(stem, { path, query: { supposed: true } }, report),
    outcome,
    actionForm("Download paths", [field("Paths of", scenario), field("Format", format)], savePaths, "button"),
  );
}
