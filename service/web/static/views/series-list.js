// Every series, with its health, last fit and next refit, and every panel.

import { getAll } from "../api.js";
import { field, select } from "../components/forms.js";
import { badge, empty, HEALTH, load } from "../components/states.js";
import { fill, h, pageHeading, prose, section, table } from "../dom.js";
import { count, moment, NONE, number, rowCount } from "../format.js";

const MOST_SHOWN = 200;

export function seriesListView(signal) {
  const body = load(h("div"), "Loading the series", async () => {
    const [all, panels] = await Promise.all(["/v1/series", "/v1/panels"].map((path) => getAll(path, { signal })));
    if (all.length) return listing(all, panels);
    return h(
      "div.card",
      empty(
        "No series yet. darma forecasts how a whole divides into parts: assets by class, sales by product, visits by browser.",
        h("a.button.primary", { href: "#/new" }, "Forecast your first file"),
      ),
    );
  });
  return [pageHeading("Series"), body];
}

function listing(all, panels) {
  const place = h("div");
  const search = h("input", { type: "search", oninput: () => show() });
  const health = select([["", "Any"], ...Object.entries(HEALTH)], "", { onchange: () => show() });
  function show() {
    const words = search.value.toLowerCase().split(/\s+/);
    const found = all.filter(
      (series) =>
        [series.health, ""].includes(health.value) && words.every((word) => searchable(series).includes(word)),
    );
    const headings = ["Name", "Health", "Data", "Last fit", "Next refit"];
    const rest = found.length - MOST_SHOWN;
    fill(
      place,
      found.length
        ? table("Series", headings, found.slice(0, MOST_SHOWN).map(row), [1, 2, 3, 4])
        : empty("No series matches."),
      rest > 0 && h("p.note", `And ${number(rest)} more. Search to find them.`),
    );
  }
  const showUnits = (name) => {
    search.value = `${name}.`;
    search.focus();
    show();
  };
  const panelRow = ({ name, unit_count: units, health: counts, next_refit_at: next }) => [
    h("button", { type: "button", onclick: () => showUnits(name) }, name),
    count(units, "unit"),
    Object.entries(counts).map(([status, n]) => [badge(status, `${n} ${HEALTH[status]}`), " "]),
    next ? moment(next) : "Not scheduled",
  ];
  const headings = ["Name", "Size", "Health", "Next refit"];
  show();
  return [
    panels.length > 0 &&
      section("Panels", null, h("div.listing", table("Panels", headings, panels.map(panelRow), [1, 2, 3]))),
    h("div.card.listing", h("div.actions", field("Name or label", search), field("Health", health)), place),
  ];
}

function searchable({ name, labels }) {
  const pairs = Array.isArray(labels) ? labels : Object.entries(labels).map((each) => each.join("="));
  return [name, ...pairs].join(" ").toLowerCase();
}

function row({ name, health, warnings, data, fit, refit, next_refit_at: next }) {
  return [
    h("a", { href: `#/series/${name}` }, name),
    [badge(health), warnings[0] && h("small.wrapped", prose(warnings[0].message))],
    data ? [`To ${data.last_date}`, h("small", `${count(data.parts.length, "part")}, ${rowCount(data)}`)] : NONE,
    fit ? [moment(fit.created_at), h("small", fit.model.preset)] : "Never",
    refit ? `Now ${refit.status}` : next ? moment(next) : "Not scheduled",
  ];
}
