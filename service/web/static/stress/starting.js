// Starting a run, and keeping a request as a standing test.

import { ApiError, call, get, own, replacing, seriesPath } from "../api.js";
import { field, numberIn, optionalNumber, textInput } from "../components/forms.js";
import { followJob } from "../components/jobs.js";
import { scaled } from "../format.js";

const draftItem = (id) => `darma-draft-${id}`;

/** The request of a run that this tab started. The service keeps none that failed or was cancelled. */
export const draftOf = (id) => JSON.parse(sessionStorage.getItem(draftItem(id)));

/** Opens the run once it is done. Until then the view stays, so that a refusal finds the form as it was. */
export async function runAndOpen(name, path, json, place, signal) {
  const job = await call("POST", path, { json, signal });
  if (json) sessionStorage.setItem(draftItem(job.id), JSON.stringify(json));
  if (!(await followJob(place, "Simulating", job, signal))) return;
  sessionStorage.removeItem(draftItem(job.id));
  location.hash = `#/series/${name}/stress-tests/${job.id}`;
}

/** `save(request)` stores a new standing test, or replaces the one that is being `edited`. */
export function standingFields(name, edited, alertAbove) {
  const label = textInput(edited, { maxlength: 100, required: true });
  const alert = optionalNumber(alertAbove == null ? null : scaled(alertAbove, 100), 0, 99.99, {
    placeholder: "No alert",
  });
  async function save(request) {
    const { stress_tests: tests } = await get(seriesPath(name));
    const [wanted, threshold] = [label.value.trim(), numberIn(alert, 0.01)];
    if (wanted !== edited && own(tests, wanted)) {
      throw new ApiError({ detail: `There is already a standing test called ${wanted}. Choose another name.` });
    }
    if (threshold !== null && !request.limits.length) {
      throw new ApiError({ detail: "An alert needs a limit. Add one, or leave the alert empty." });
    }
    // The service sets the last two for each run, as its memory needs.
    const test = { ...request, alert_above: threshold, detail_every: null, batch_paths: null };
    const changes = { ...(edited && { [edited]: null }), [wanted]: replacing(own(tests, wanted), test) };
    await call("PATCH", seriesPath(name), { json: { stress_tests: changes } });
    location.hash = `#/series/${name}/stress-tests`;
  }
  return { fields: [field("Name of the standing test", label), field("Alert above a chance of, %", alert)], save };
}
