// What a series' views share: its name and health, its tabs, and loading it.

import { get, seriesPath } from "../api.js";
import { fill, h, pageHeading } from "../dom.js";
import { historyOf } from "../shares.js";
import { badge, load } from "./states.js";

const TABS = [
  ["Forecast", ""],
  ["Backtests", "/backtests"],
  ["Scenario", "/scenario"],
  ["Stress tests", "/stress-tests"],
  ["Schedule", "/schedule"],
];

/** `render({ series, history, reload })` gives the tab's content. `history` is null with no rows. */
export function seriesFrame(signal, name, tab, render) {
  const [health, body] = [h("span"), h("div")];
  const reload = (...messages) =>
    load(body, "Loading the series", async () => {
      const series = await get(seriesPath(name), { signal });
      fill(health, badge(series.health));
      const history = series.history && historyOf(series.history, series.data.parts);
      return [messages, await render({ series, history, reload })];
    });
  const link = ([label, path]) =>
    h("a", { href: `#/series/${name}${path}`, "aria-current": label === tab && "page" }, label);
  return [pageHeading(name, health), h("nav.tabs", { "aria-label": "This series" }, TABS.map(link)), reload()];
}
