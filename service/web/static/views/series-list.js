// Every series, with its health, last fit and next refit.

import { getAll } from "../api.js";
import { badge, empty, load } from "../components/states.js";
import { h, pageHeading, prose, table } from "../dom.js";
import { count, moment, NONE, rowCount } from "../format.js";

export function seriesListView(signal) {
  const body = load(h("div.card.listing"), "Loading the series", async () => {
    const all = await getAll("/v1/series", { signal });
    if (all.length)
      return table(
        "Series",
        ["Name", "Health", "Data", "Last fit", "Next refit"],
        all.map(row),
        [1, 2, 3, 4],
      );
    return empty(
      "No series yet. darma forecasts how a whole divides into parts: assets by class, sales by product, visits by browser.",
      h("a.button.primary", { href: "#/new" }, "Forecast your first file"),
    );
  });
  return [pageHeading("Series"), body];
}

function row({ name, health, warnings, data, fit, refit, next_refit_at: next }) {
  return [
    h("a", { href: `#/series/${name}` }, name),
    [badge(health), warnings[0] && h("small.wrapped", prose(warnings[0].message))],
    data
      ? [
          `To ${data.last_date}`,
          h("small", `${count(data.parts.length, "part")}, ${rowCount(data)}`),
        ]
      : NONE,
    fit ? [moment(fit.created_at), h("small", fit.model.preset)] : "Never",
    refit ? `Now ${refit.status}` : next ? moment(next) : "Not scheduled",
  ];
}
