// Following a job, with its progress and a way to cancel it.

import { ApiError, call, find, get } from "../api.js";
import { fill, h } from "../dom.js";
import { actionButton } from "./forms.js";

const PASSING_FAULTS = [0, 429, 502, 503, 504];

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Shows the job in `place`. Resolves to its result's path, or to null if it was cancelled. */
export async function followJob(place, label, job, signal) {
  const path = `/v1/jobs/${job.id}`;
  const [bar, words, outcome] = [h("progress", { "aria-label": label }), h("span"), h("div")];
  const cancel = actionButton("Cancel", outcome, () => call("DELETE", path));
  fill(place, h("div.job", words, bar, cancel), outcome);
  for (let wait = 100, fault = null; !job.finished_at; wait = Math.min(1.3 * wait, 1000)) {
    if (job.status === "running") bar.value = job.progress;
    const stage = job.status === "queued" ? "waiting for a worker" : `${Math.floor(100 * job.progress)}%`;
    words.textContent = `${label}: ${fault ? "the service does not answer, still trying" : stage}`;
    await pause(wait);
    try {
      [job, fault] = [await get(path, { signal }), null];
    } catch (error) {
      if (!PASSING_FAULTS.includes(error.problem?.status)) throw error;
      fault = error;
    }
  }
  if (job.status === "failed") throw new ApiError(job.error);
  fill(place, job.status === "cancelled" && h("p.notice", { role: "status" }, "Cancelled."));
  // It holds any prefix of a proxy, which the page's own address already has.
  return job.result?.slice(job.result.lastIndexOf("/v1/")) ?? null;
}

/**
 * A backtest or a stress test of the series `name`, once its job is done, or null if that was cancelled.
 * One that failed or was cancelled leaves only its job. One of another series is shown at its own address.
 */
export async function storedResult(place, label, kind, name, id, signal) {
  const path = `/v1/${kind}/${id}`;
  const result = await get(path, { signal }).catch(async (error) => {
    const job = [404, 409].includes(error.problem?.status) && (await find(`/v1/jobs/${id}`, { signal }));
    if (!job || `${job.kind.replace("_", "-")}s` !== kind) throw error;
    return (await followJob(place, label, job, signal)) && get(path, { signal });
  });
  if (result && result.series !== name) {
    location.replace(location.hash.replace(`/${name}/${kind}/`, `/${result.series}/${kind}/`));
    throw new DOMException("It has another address.", "AbortError");
  }
  return result;
}
