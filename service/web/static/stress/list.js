// A series' standing tests and its runs.

import { call, get, seriesPath } from "../api.js";
import { actionButton, checkbox } from "../components/forms.js";
import { pause } from "../components/jobs.js";
import { paged } from "../components/paging.js";
import { remediedWarnings } from "../components/remedies.js";
import { seriesFrame } from "../components/series-frame.js";
import { done, empty, load } from "../components/states.js";
import { fill, h, link, linkButton, listing, section } from "../dom.js";
import { chance, moment, NONE } from "../format.js";
import { chanceLines } from "./chances.js";
import { STANDING_NOTE } from "./edit.js";

const MOST_WAITS = 60;

export function stressTestsView(signal, name) {
  return seriesFrame(signal, name, "Stress tests", ({ series, reload }) => {
    const failures = series.warnings.filter(({ code }) => code === "stress_test_failed");
    const runs = runsSection(name, signal);
    return [
      remediedWarnings(series, reload, signal, failures),
      h("div.actions", h("a.button.primary", { href: `#/series/${name}/stress-tests/new` }, "New stress test")),
      Object.keys(series.stress_tests).length > 0 && standingSection(series, reload, runs.refresh, signal),
      runs.element,
    ];
  });
}

const runLink = (name, run, label) => link(`/series/${name}/stress-tests/${run.id}`, label);

function standingSection({ name, version, fit, stress_tests: tests }, reload, refreshRuns, signal) {
  const outcome = h("div");
  const newest = (label) => {
    const place = h("div");
    const query = { standing: label, limit: 1 };
    const shown = async (run) => [runLink(name, run, `Data to ${run.origin}`), await chanceLines(run)];
    // A worker takes it up some moments after it is saved or the rows change.
    return load(place, "Waiting for its run", async () => {
      for (let waits = 0; ; waits += 1) {
        const [run] = (await get(`${seriesPath(name)}/stress-tests`, { query, signal })).items;
        const isCurrent = run?.version === version && run.fit_id === fit?.id && sameTest(run.request, tests[label]);
        if (isCurrent && waits) refreshRuns();
        if (isCurrent) return shown(run);
        const earlier = run
          ? [await shown(run), h("small", "Not yet run on the test and data as they are now.")]
          : "Not run yet";
        if (!fit || waits === MOST_WAITS) return earlier;
        if (!waits) fill(place, earlier);
        await pause(300 + 100 * waits);
      }
    });
  };
  const row = ([label, { alert_above: alert }]) => [
    label,
    alert === null ? "None" : `Above ${chance(alert)}`,
    newest(label),
    h(
      "span.buttons",
      linkButton(`/series/${name}/standing/${encodeURIComponent(label)}`, "Edit"),
      actionButton("Stop", outcome, async () => {
        if (!confirm(`Stop the standing test ${label}? Its runs stay.`)) return;
        await call("PATCH", seriesPath(name), { json: { stress_tests: { [label]: null } } });
        reload(done(`${label} no longer runs by itself.`));
      }),
    ),
  ];
  const headings = ["Name", "Alert", "Newest run", ""];
  return section(
    "Standing tests",
    STANDING_NOTE,
    listing("Standing tests", headings, Object.entries(tests).map(row)),
    outcome,
  );
}

function sameTest(ran, test) {
  const fields = Object.keys(ran).filter((field) => !["detail_every", "batch_paths"].includes(field));
  return fields.every((field) => JSON.stringify(ran[field]) === JSON.stringify(test[field]));
}

function runsSection(name, signal) {
  const [picked, outcome, place] = [new Map(), h("div"), h("div")];
  const row = async (run) => {
    const box = checkbox(picked.has(run.id));
    box.addEventListener("change", () => (box.checked ? picked.set(run.id, run) : picked.delete(run.id)));
    const scenarios = Object.keys(run.request.scenarios).join(", ") || "The baseline alone";
    const chances = await chanceLines(run);
    return [
      [
        runLink(name, run, scenarios),
        h("small", run.standing && `Standing test ${run.standing}, `, moment(run.created_at)),
      ],
      [run.origin, h("small", `version ${run.version}`)],
      run.job ? `Still ${run.job.status}` : chances.length ? chances : NONE,
      !run.job && h("label.choices", box, "Compare"),
    ];
  };
  const compare = actionButton("Compare the two", outcome, () => {
    if (picked.size !== 2) return fill(outcome, done(`Tick two runs to compare. You have ticked ${picked.size}.`));
    const [before, after] = [...picked.values()].sort((a, b) => Date.parse(a.created_at) - Date.parse(b.created_at));
    location.hash = `#/series/${name}/stress-tests/${after.id}/since/${before.id}`;
  });
  const render = async (runs) =>
    runs.length
      ? [
          listing("Runs", ["Run", "Data to", "Chances", ""], await Promise.all(runs.map(row))),
          h("div.actions", compare),
        ]
      : empty("None yet.");
  const refresh = () => paged("runs", `${seriesPath(name)}/stress-tests`, { signal, limit: 20, place }, render);
  return { element: section("Runs", "Each with its chances of a breach at any step.", refresh(), outcome), refresh };
}
