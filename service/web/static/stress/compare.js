// Two runs side by side.

import { get, own } from "../api.js";
import { storedResult } from "../components/jobs.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty } from "../components/states.js";
import { h, link, section, table } from "../dom.js";
import { chance, moment, percent, signed } from "../format.js";
import { fewOrAll } from "../charts/parts.js";
import { limitNamer } from "./chances.js";
import { supposedSection } from "./run.js";

export function comparisonView(signal, name, id, since) {
  return seriesFrame(signal, name, "Stress tests", async () => {
    const read = (path, query) => get(`/v1/stress-tests/${path}`, { query, signal });
    const after = await storedResult(h("div"), "Simulating", "stress-tests", name, id, signal);
    const found = await read(`${id}/changes`, { since: since === "previous" ? null : since }).catch((error) =>
      error.problem?.code === "no_earlier_run" ? null : Promise.reject(error),
    );
    if (!found)
      return h(
        "div.card",
        empty("This is the first run of its test.", link(`/series/${name}/stress-tests`, "See all runs")),
      );
    const [before, earlier, later] = await Promise.all(
      [found.since, `${found.since}/wording`, `${id}/wording`].map((path) => read(path)),
    );
    const textOf = await limitNamer([after.request, before.request]);
    const row = (each) => [
      textOf(each),
      each.scenario,
      chance(each.before),
      h("b", chance(each.after)),
      signed(100 * (each.change ?? NaN), 1),
    ];
    const named = (run) => [
      link(`/series/${run.series}/stress-tests/${run.id}`, `the run of ${moment(run.created_at)}`),
      `, with ${run.series === name ? "data" : run.series} to ${run.origin}`,
    ];
    return [
      section(
        "Two runs compared",
        null,
        h(
          "p",
          "Before is ",
          named(before),
          ". After is ",
          named(after),
          before.fit_id === after.fit_id ? ". They share one fit." : ". They have different fits.",
        ),
        !found.same_request &&
          h("p.notice.warning", "The two tests differ, so the changes are not all the data’s doing."),
        found.changes.length > 0 &&
          table(
            "Changes in the chances",
            ["Chance of a breach", "Scenario", "Before", "After", "Change, points"],
            found.changes.map(row),
            [1],
          ),
      ),
      meansSection(before, after, later),
      found.same_request
        ? supposedSection("What both supposed", later)
        : [supposedSection("Supposed before", earlier), supposedSection("Supposed after", later)],
    ];
  });
}

function meansSection(before, after, words) {
  const end = (run, key) => (key === null ? run.baseline : own(run.scenarios, key))?.steps.at(-1);
  const cells = (part) =>
    words.scenarios.map(({ key }) => [
      percent(own(end(before, key)?.mean, part)),
      " → ",
      h("b", percent(end(after, key).mean[part])),
    ]);
  const headings = ["Part", ...words.scenarios.map(({ label }) => label)];
  return section(
    "Mean shares at the last step",
    `Before, on ${end(before, null).date}, and after, on ${end(after, null).date}.`,
    fewOrAll(
      after.parts,
      (part) => end(after, null).mean[part],
      (shown) =>
        table(
          "Mean shares",
          headings,
          shown.map((part) => [part, ...cells(part)]),
        ),
    ),
  );
}
