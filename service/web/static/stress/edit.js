// Building a stress test: from nothing, from a copy of a run, or from a standing test.

import { ApiError, get, own, seriesPath } from "../api.js";
import { actionForm, guarded } from "../components/forms.js";
import { seriesFrame } from "../components/series-frame.js";
import { empty } from "../components/states.js";
import { h, link, section } from "../dom.js";
import { blankRequest, stressForm } from "./form.js";
import { draftOf, runAndOpen, standingFields } from "./starting.js";

export const STANDING_NOTE =
  "A standing test runs by itself whenever the rows or the served fit change. Its alert shows on the first screen.";

export const newTestView = (signal, name) => editor(signal, name, "New stress test", blankRequest);

export const copyView = (signal, name, id) =>
  editor(
    signal,
    name,
    "A copy of the run",
    async () => draftOf(id) ?? (await get(`/v1/stress-tests/${id}`, { signal })).request,
  );

export function standingTestView(signal, name, encoded) {
  const label = new URLSearchParams(`label=${encoded}`).get("label");
  const requestOf = ({ stress_tests: tests }) => {
    if (!own(tests, label)) throw new ApiError({ status: 404, detail: `There is no standing test called ${label}.` });
    return tests[label];
  };
  return editor(signal, name, `The standing test ${label}`, requestOf, label);
}

function editor(signal, name, title, requestOf, edited) {
  return seriesFrame(signal, name, "Stress tests", async ({ series }) => {
    if (!series.fit) {
      const message = "A stress test starts from a fit, and this series has none yet.";
      return h("div.card", empty(message, link(`/series/${name}`, "Fit it first")));
    }
    const request = await requestOf(series);
    const [{ element, read }, outcome] = [stressForm(series, request), h("div")];
    const run = guarded(outcome, () => runAndOpen(name, `${seriesPath(name)}/stress-tests`, read(), outcome, signal));
    const form = h("form", { onsubmit: run }, element, h("div.actions.group", h("button.primary", "Run stress test")));
    const { fields, save } = standingFields(name, edited, request.alert_above);
    const keep = async () => form.reportValidity() && save(read());
    return [
      section(
        title,
        `It starts from the newest row, of ${series.data.last_date}, and is kept with its fit and data.`,
        form,
        outcome,
      ),
      section("Keep it standing", STANDING_NOTE, actionForm("Save as a standing test", fields, keep, "button")),
    ];
  });
}
