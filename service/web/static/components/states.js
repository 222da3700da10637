// Loading, empty and error states, and warnings.

import { fill, h, prose } from "../dom.js";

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
    h("p", prose(error.message)),
    error.fixes && h("div.actions", error.fixes),
    retry && !lasting && h("button", { type: "button", onclick: retry }, "Try again"),
  );
}

export function empty(message, ...more) {
  return h("div.empty", h("p", message), more);
}

export function warnings(notices) {
  const messages = [...new Set(notices.map((notice) => notice.message))];
  return (
    messages.length > 0 &&
    h(
      "div.notice.warning",
      h(
        "ul",
        messages.map((text) => h("li", prose(text))),
      ),
    )
  );
}

export const HEALTH = {
  ok: "Healthy",
  warning: "Warning",
  failed: "Failed",
  stale: "Stale",
  unfitted: "Not fitted",
};

export const badge = (status, label = HEALTH[status]) => h(`span.badge.${status}`, label);
