// One stored stress test. Its address can be shared, and always shows the same figures.

import { download, get, seriesPath } from "../api.js";
import { comparison } from "../components/comparison.js";
import { actionButton, chooser, sheetButtons } from "../components/forms.js";
import { followJob } from "../components/jobs.js";
import { fewOrAll } from "../components/parts.js";
import { amount, limitInWords, scenarioInWords } from "../components/scenario-words.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty, load } from "../components/states.js";
import { facts, h, section, table } from "../dom.js";
import { count, moment, NONE, number, percent, signed } from "../format.js";
import { historyOf } from "../shares.js";

export function stressTestView(signal, name, id) {
  return seriesFrame(signal, name, "Stress tests", async () => {
    const { items } = await get(`${seriesPath(name)}/stress-tests`, { signal });
    const [job, place] = [items.find((run) => run.id === id)?.job, h("div")];
    return load(place, "Loading the stress test", async () => {
      if (job && !(await followJob(place, "Simulating", job, signal)))
        return h("div.card", empty("The stress test was cancelled."));
      const run = await get(`/v1/stress-tests/${id}`, { signal });
      const rows = await get(`${seriesPath(run.series)}/versions/${run.version}`, { signal });
      const labels = Object.keys(run.scenarios);
      const show = (label) => scenarioSections(run, label, historyOf(rows.history, run.parts));
      return [labels.length ? chooser("Scenario", labels, show) : show(null), provenance(run)];
    });
  });
}

function scenarioSections(run, label, history) {
  const scenario = label === null ? run.baseline : run.scenarios[label];
  const none = Object.fromEntries(run.parts.map((part) => [part, 0]));
  const difference = label === null ? [{ mean: none }] : run.differences[label];
  const { plausibility, crossings, steps } = scenario;
  const [total, usual] = [steps.at(-1).total, run.baseline.steps.at(-1).total];
  const noted = (value, note) => [value, h("small", note)];
  const supposed = label === null ? [] : scenarioInWords(run.request.scenarios[label]);
  const figures = [
    ["Scenario", [label ?? "baseline", supposed.map((line) => h("small", line))]],
    plausibility && [
      "Chance of its conditions",
      noted(percent(plausibility.probability), `${number(plausibility.effective_paths)} effective paths`),
    ],
    total && [
      `Total on ${steps.at(-1).date}`,
      noted(amount(total.mean), usual && `${amount(usual.mean)} in the baseline`),
    ],
  ];
  return [
    section("Outcome", null, facts(figures.filter(Boolean)), crossings.length > 0 && limitsTable(run, crossings)),
    comparison({ ...run, scenario, difference }, history),
    crossings.map((crossing) => crossing.breaching && breachingSection(run.parts, crossing, steps)),
  ];
}

function limitsTable({ baseline }, crossings) {
  const rows = crossings.map(({ limit, by_step: ever, breaching }, i) => [
    limitInWords(limit),
    percent(baseline.crossings[i].by_step.at(-1), 1),
    h("b", percent(ever.at(-1), 1)),
    breaching?.steps.reduce((a, b) => (b.first_crossing > a.first_crossing ? b : a)).date ?? NONE,
  ]);
  return table("Limits", ["Chance of ever being", "Baseline", "Scenario", "Most often first on"], rows);
}

function breachingSection(parts, { limit, breaching }, steps) {
  const [last, all] = [breaching.steps.at(-1), steps.at(-1)];
  const rows = (shown) =>
    shown.map((part) => [
      part,
      h("b", percent(last.mean[part])),
      percent(all.mean[part]),
      signed(100 * (last.mean[part] - all.mean[part]), 2),
    ]);
  const headings = ["Part", "Paths that breach", "All paths", "Difference"];
  return section(
    `Paths with ${limitInWords(limit)}`,
    `Mean shares on ${last.date} of the ${count(breaching.paths, "path")} that ever cross it.`,
    fewOrAll(
      parts,
      (part) => all.mean[part],
      (shown) => table("Breaching paths", headings, rows(shown)),
    ),
  );
}

function provenance({ id, version, fit_id: fit, seed, created_at: created }) {
  const [path, outcome] = [`/v1/stress-tests/${id}`, h("div")];
  const report = actionButton("Download report", outcome, () =>
    download(`stress-test-${id}.html`, "GET", `${path}/report`),
  );
  return section(
    "This run",
    "This page’s address can be shared.",
    h("p", `Run ${moment(created)} on version ${version} of the data, with seed ${seed} and fit `, h("code", fit)),
    sheetButtons(`stress-test-${id}`, { path }, report),
    outcome,
  );
}
