// Following a job, with its progress and a way to cancel it.

import { ApiError, call, get } from "../api.js";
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
