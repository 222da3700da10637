// What a series' views share: its name and health, its tabs, and loading it.

import { get, seriesPath } from "../api.js";
import { fill, h, link, pageHeading } from "../dom.js";
import { historyOf } from "../shares.js";
import { badge, load } from "./states.js";

const TABS = [
  ["Forecast", ""],
  ["Stress tests", "/stress-tests"],
  ["Backtests", "/backtests"],
  ["Data", "/data"],
  ["Fits", "/fits"],
  ["Settings", "/settings"],
];

/**
 * `render({ series, history, reload })` gives the tab's content. `history` is null with no rows.
 * `reload(message)` loads it afresh, under the message.
 */
export function seriesFrame(signal, name, tab, render) {
  const [beside, body] = [h("span"), h("div")];
  const heading = pageHeading(name, beside);
  const reload = (...messages) => {
    if (body.contains(document.activeElement)) heading.firstChild.focus();
    return load(body, "Loading the series", async () => {
      const series = await get(seriesPath(name), { signal });
      const { panel, unit } = series;
      if (unit) fill(heading.firstChild, unit);
      fill(beside, badge(series.health), unit && h("span.note", " A unit of ", link(`/panels/${panel}`, panel)));
      const history = series.history && historyOf(series.history, series.data.parts);
      return [messages, await render({ series, history, reload })];
    });
  };
  const tabLink = ([label, path]) =>
    h("a", { href: `#/series/${name}${path}`, "aria-current": label === tab && "page" }, label);
  return [heading, h("nav.tabs", { "aria-label": "This series" }, TABS.map(tabLink)), reload()];
}
