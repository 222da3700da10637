// Loading, empty and error states, and warnings.

import { bullets, fill, h, prose, table } from "../dom.js";

const latest = new WeakMap();

/** Fill `place` with what `render` resolves to. A newer load of the same place wins. */
export function load(place, label, render) {
  const turn = Symbol();
  latest.set(place, turn);
  const show = (content) => latest.get(place) === turn && fill(place, content);
  show(h("p.loading", { role: "status" }, `${label}…`));
  render().then(show, (error) => {
    if (error.name !== "AbortError") show(failure(error, () => load(place, label, render)));
  });
  return place;
}

/** A mistake in the request would only fail again, so it gets no "Try again". */
export function failure(error, retry) {
  if (!error.problem) console.error(error);
  const lasting = [404, 413, 422].includes(error.problem?.status);
  return h(
    "div.notice.failed",
    { role: "alert" },
    // After its first line, a refusal draws the same grid in text.
    h("p", prose(error.problem?.grid ? error.message.split("\n")[0] : error.message)),
    error.problem?.grid && gridOf(error.problem.grid),
    error.fixes && h("div.actions", error.fixes),
    retry && !lasting && h("button", { type: "button", onclick: retry }, "Try again"),
  );
}

function gridOf([letters, ...rows]) {
  return h("div.grid", table("The file’s first cells", letters, rows, [...letters.keys()]));
}

export const done = (...message) => h("p.notice", { role: "status" }, message);

export function empty(message, ...more) {
  return h("div.empty", h("p", message), more);
}

export function warnings(notices) {
  const messages = [...new Set(notices.map((notice) => notice.message))];
  return messages.length > 0 && h("div.notice.warning", bullets(messages.map(prose)));
}

export const HEALTH = {
  ok: "Healthy",
  warning: "Warning",
  failed: "Failed",
  stale: "Stale",
  unfitted: "Not fitted",
};

export const badge = (status, label = HEALTH[status]) => h(`span.badge.${status}`, label);
