// A series' fits, and approving one: the one that waits, or an earlier one.

import { download, get, own, seriesPath } from "../api.js";
import { fewOrAll } from "../charts/parts.js";
import { intervalText } from "../charts/fans.js";
import { VERDICTS } from "../components/forecast.js";
import { actionButton } from "../components/forms.js";
import { approvalForm } from "../components/mending.js";
import { paged } from "../components/paging.js";
import { seriesFrame } from "../components/series-frame.js";
import { badge, empty, load, warnings } from "../components/states.js";
import { h, listing, prose, section, table } from "../dom.js";
import { moment, NONE, number, percent } from "../format.js";
import { seriesHorizon } from "../shares.js";

const WRITTEN_BY_DARMA = ["pooled", "holiday_dates"];

const checks = ({ status }) => badge(status, VERDICTS[status][0]);

export function fitsView(signal, name) {
  return seriesFrame(signal, name, "Fits", ({ series, reload }) => {
    const [path, review, outcome] = [seriesPath(name), h("div"), h("div")];
    const open = (fit) =>
      load(review, "Comparing the fits", async () => {
        const found = await get(`${path}/fits/${fit.id}/approval`, {
          query: { horizon: seriesHorizon(series) },
          signal,
        });
        return caseSection(series, found, reload);
      });
    const onclick = (fit) => () => open(fit).scrollIntoView();
    const row = (fit) => [
      [moment(fit.created_at), h("small", `${fit.model.preset}, on version ${fit.version}`)],
      checks(fit),
      fit.current ? h("b", "Served") : fit.waiting ? h("b", "Waits for approval") : "Not served",
      h(
        "span.buttons",
        actionButton("Report", outcome, () => download(`fit-${fit.id}.html`, `/v1/fits/${fit.id}/report`)),
        !fit.current &&
          !fit.waiting &&
          fit.status !== "failed" &&
          h("button", { type: "button", onclick: onclick(fit) }, "Serve…"),
      ),
    ];
    const fitTable = (fits) =>
      fits.length ? listing("Fits", ["Fitted", "Checks", "State", ""], fits.map(row)) : empty("None yet.");
    return [
      series.pending_fit ? open(series.pending_fit) : review,
      section("Fits", null, paged("fits", `${path}/fits`, { signal, limit: 10 }, fitTable), outcome),
      series.fit &&
        section("What was served", null, paged("entries", `${path}/servings`, { signal, limit: 10 }, servingTable)),
    ];
  });
}

function servingTable(servings) {
  const row = ({ since, fit_id: id, reason, approved_by: key }) => [
    moment(since),
    h("code", id),
    h("span.wrapped", reason ?? "It needed no approval.", key && h("small", `Approved by ${key}`)),
  ];
  return listing("Servings", ["Since", "Fit", "Reason"], servings.map(row));
}

function caseSection({ name, data }, { candidate, served, obstacle }, reload) {
  const offers = [served, candidate].filter(Boolean);
  const headings = offers.map((offer) => (offer === served ? "Served" : "This fit"));
  const line = (label, valueOf) => [label, ...offers.map(({ fit }) => valueOf(fit))];
  const spelled = (value) =>
    h(
      "span.wrapped",
      value == null
        ? NONE
        : JSON.stringify(value)
            .replace(/["{}[\]]/g, "")
            .replace(/[,:]/g, "$& ") || "none",
    );
  const differs = (option) =>
    served &&
    !WRITTEN_BY_DARMA.includes(option) &&
    new Set(offers.map(({ fit }) => JSON.stringify(fit.model[option]))).size > 1;
  const lines = [
    line("Fitted", (fit) => `${moment(fit.created_at)}, on version ${fit.version}`),
    line("Checks", checks),
    line("Largest R-hat", (fit) => number(fit.diagnostics.rhat_max, 3)),
    ...Object.keys(candidate.fit.model)
      .filter(differs)
      .map((option) => line(h("code", option), (fit) => spelled(fit.model[option]))),
  ];
  const ends = offers.map(({ forecast }) => forecast?.steps.at(-1));
  const cell = (part) => (step) =>
    own(step?.mean, part) === undefined
      ? NONE
      : [h("b", percent(step.mean[part])), h("small", intervalText(step, part, 95))];
  const date = ends.find(Boolean)?.date;
  const means = (shown) =>
    table(
      "Forecasts of both",
      [`Mean and 95% interval on ${date}`, ...headings],
      shown.map((part) => [part, ...ends.map(cell(part))]),
    );
  const pathOf = ({ fit }) => `${seriesPath(name)}/fits/${fit.id}`;
  return section(
    candidate.fit.waiting ? "A fit waits for approval" : "Serve an earlier fit",
    "Options of the model are listed where they differ.",
    h("div.two-fits", table("The two fits", ["", ...headings], lines, [1, 2])),
    warnings([
      ...candidate.fit.diagnostics.problems,
      ...offers.filter(({ error }) => error).map(({ error }) => ({ message: error.detail })),
    ]),
    date && fewOrAll(data.parts, (part) => ends.find(Boolean).mean[part], means),
    obstacle
      ? h("p.notice.warning", prose(obstacle.detail))
      : approvalForm("Approve this fit", pathOf(candidate), reload, "The fit is approved, and now served."),
    served &&
      candidate.fit.waiting &&
      h(
        "details",
        h("summary", "Turn it down"),
        approvalForm("Keep the served fit", pathOf(served), reload, "The waiting fit is turned down."),
      ),
  );
}
