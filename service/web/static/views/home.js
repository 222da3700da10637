// The first screen: what needs attention, and then panels and series, a page at a time.

import { get } from "../api.js";
import { field, select, textInput } from "../components/forms.js";
import { paged } from "../components/paging.js";
import { forPeople } from "../components/remedies.js";
import { badge, empty, HEALTH, load } from "../components/states.js";
import { h, link, linkButton, listing, pageHeading, section } from "../dom.js";
import { count, moment, NONE, number, rowCount } from "../format.js";
import { riskTable } from "../stress/chances.js";

const UNHEALTHY = ["failed", "stale", "warning"];
const TYPING_MS = 250;

export function homeView(signal) {
  const body = load(h("div"), "Loading the series", async () => {
    const [census, panels] = await Promise.all([
      get("/v1/attention", { signal }),
      get("/v1/panels", { query: { limit: 1 }, signal }),
    ]);
    if (!Object.keys(census.health).length && !panels.items.length) {
      return h(
        "div.card",
        empty(
          "No series yet. darma forecasts how a whole divides into parts: assets by class, sales by product, visits by browser.",
          h("a.button.primary", { href: "#/new" }, "Forecast your first file"),
        ),
      );
    }
    return [
      attention(census, signal),
      panels.items.length > 0 &&
        section("Panels", null, paged("panels", "/v1/panels", { signal, limit: 10 }, panelTable)),
      section("All series", null, seriesFinder("Series", {}, signal)),
    ];
  });
  return [pageHeading("Series"), body];
}

function attention({ health, warnings }, signal) {
  const part = (title, many, noun, query, render) =>
    many > 0 &&
    section(title, `In ${number(many)} series.`, paged(noun, "/v1/series", { query, signal, limit: 5 }, render));
  const unhealthy = UNHEALTHY.reduce((sum, status) => sum + (health[status] ?? 0), 0);
  const parts = [
    part("Limits at risk", warnings.limit_at_risk, "series at risk", { warning: "limit_at_risk" }, (found) =>
      riskTable(found, seriesLink),
    ),
    part(
      "Fits that wait for approval",
      warnings.approval_pending,
      "fits",
      { warning: "approval_pending" },
      waitingTable,
    ),
    part("Unhealthy series", unhealthy, "unhealthy series", { health: UNHEALTHY }, unhealthyTable),
  ].filter(Boolean);
  return parts.length
    ? parts
    : h("p.notice", "Nothing needs attention: no limit is at risk, no fit waits, and no series is unhealthy.");
}

const seriesLink = ({ name, unit, panel }) => [
  link(`/series/${name}`, unit ?? name),
  unit && h("small", `in ${panel}`),
];

export const healthCounts = (counts) =>
  Object.entries(counts).map(([status, n]) => [badge(status, `${number(n)} ${HEALTH[status]}`), " "]);

function waitingTable(found) {
  const row = (series) => [
    seriesLink(series),
    series.pending_fit ? [moment(series.pending_fit.created_at), h("small", series.pending_fit.model.preset)] : NONE,
    linkButton(`/series/${series.name}/fits`, "Review the fit"),
  ];
  return listing("Waiting fits", ["Series", "Fitted", ""], found.map(row));
}

function unhealthyTable(found) {
  const said = { limit_at_risk: "A limit is at risk.", approval_pending: "A fit waits for approval." };
  const why = ({ warnings }) => {
    const first = warnings.find(({ code }) => !(code in said)) ?? warnings[0];
    if (!first) return "Its fit did not pass every check.";
    const more = new Set(warnings.map(({ code }) => code)).size - 1;
    return [
      said[first.code] ?? forPeople(first.message),
      more > 0 && h("small", `And ${count(more, "other warning")}.`),
    ];
  };
  const row = (series) => [seriesLink(series), badge(series.health), h("span.wrapped", why(series))];
  return listing("Unhealthy series", ["Series", "Health", "Why"], found.map(row));
}

function panelTable(panels) {
  const row = ({ name, unit_count: units, health, next_refit_at: next }) => [
    link(`/panels/${name}`, name),
    count(units, "unit"),
    healthCounts(health),
    next ? moment(next) : "Not scheduled",
  ];
  return listing("Panels", ["Name", "Size", "Health", "Next refit"], panels.map(row));
}

/** The series that match `within`, which the service searches and pages. */
export function seriesFinder(title, within, signal) {
  const place = h("div");
  const [search, label] = [
    textInput("", { type: "search", maxlength: 200 }),
    textInput("", { maxlength: 300, placeholder: "KEY=VALUE, or KEY" }),
  ];
  const health = select([["", "Any"], ...Object.entries(HEALTH)]);
  const render = (found) =>
    found.length
      ? listing(
          title,
          ["Name", "Health", "Data", "Last fit", "Next refit"],
          found.map((series) => row(series, within.panel)),
        )
      : empty("No series matches.");
  const show = () => {
    const [words, tag, status] = [search, label, health].map(({ value }) => value.trim() || null);
    return paged(
      "series",
      "/v1/series",
      { query: { ...within, search: words, label: tag, health: status }, signal, place },
      render,
    );
  };
  let timer;
  const oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(show, TYPING_MS);
  };
  return [
    h("div.actions", { oninput }, field("Search by name", search), field("Label", label), field("Health", health)),
    show(),
  ];
}

function row(series, panel) {
  const { health, data, fit, refit, next_refit_at: next } = series;
  return [
    panel ? seriesLink(series)[0] : seriesLink(series),
    badge(health),
    data ? [`To ${data.last_date}`, h("small", `${count(data.parts.length, "part")}, ${rowCount(data)}`)] : NONE,
    fit ? [moment(fit.created_at), h("small", fit.model.preset)] : "Never",
    refit ? `Now ${refit.status}` : next ? moment(next) : "Not scheduled",
  ];
}
