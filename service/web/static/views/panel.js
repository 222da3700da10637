// One panel: its sum, its surprises and its units.

import { ApiError, get, panelPath, remove } from "../api.js";
import { COLOURS } from "../charts/chart.js";
import { fanChart, fanLegend, ofPart, spanText } from "../charts/fans.js";
import { fewOrAll, panels } from "../charts/parts.js";
import { actionButton, field, horizonInput, sheetButtons } from "../components/forms.js";
import { pause } from "../components/jobs.js";
import * as mend from "../components/mending.js";
import { empty, load } from "../components/states.js";
import { bullets, facts, fill, h, link, linkButton, listing, pageHeading, prose, section, table } from "../dom.js";
import { amount, AMOUNTS, chance, count, moment } from "../format.js";
import { healthCounts, seriesFinder } from "./home.js";

// The sum takes every unit's forecast, so a larger panel's waits to be asked for.
const MOST_SUMMED_UNASKED = 200;
const MOST_NAMED = 10;
const SCORING_SECONDS = 120;

export function panelView(signal, name) {
  const [path, body, heading] = [panelPath(name), h("div"), pageHeading(name)];
  const reload = (...messages) => {
    if (body.contains(document.activeElement)) heading.firstChild.focus();
    return load(body, "Loading the panel", async () => {
      const [panel, waiting] = await Promise.all([
        get(path, { signal }),
        get("/v1/series", { query: { panel: name, warning: "approval_pending", limit: 1 }, signal }),
      ]);
      const seriesOf = new Map(panel.units.map(({ unit, series }) => [unit, series]));
      const unitLink = (unit) => link(`/series/${seriesOf.get(unit)}`, unit);
      const failed = panel.units
        .filter(({ error }) => error)
        .map(({ unit, error }) => [unitLink(unit), ": ", prose(error)]);
      return [
        messages,
        failed.length > 0 &&
          h(
            "div.notice.warning",
            h("p", `The last refit failed for ${count(failed.length, "unit")}.`),
            bullets(failed.slice(0, MOST_NAMED)),
          ),
        summary(panel, reload, signal),
        waiting.items.length > 0 &&
          section(
            "Fits wait for approval",
            "Each unit’s Fits tab sets its own beside the served one.",
            mend.approvalForm("Approve them all", path, reload, "The fits are approved."),
          ),
        (panel.health.unfitted ?? 0) < panel.unit_count && sumSection(panel, unitLink, signal),
        surprisesSection(path, unitLink, messages.some(Boolean) ? SCORING_SECONDS : 0, signal),
        section("Units", null, seriesFinder("Units", { panel: name }, signal)),
      ];
    });
  };
  return [heading, reload()];
}

function summary({ name, unit_count: units, health, model, refit, next_refit_at: next }, reload, signal) {
  const [path, outcome] = [panelPath(name), h("div")];
  if (refit) mend.followRefit(outcome, refit, reload, signal);
  const deletePanel = async () => {
    if (
      !confirm(
        `Delete ${name} and its ${count(units, "unit")}, with their rows and stress tests? This cannot be undone.`,
      )
    )
      return;
    await remove(path);
    if (!signal.aborted) location.hash = "#/";
  };
  const mending = h("div");
  return h(
    "div.card",
    facts([
      ["Panel", [count(units, "unit"), h("small", `Model ${model.preset}`)]],
      ["Health", healthCounts(health)],
      ["Next refit", next ? moment(next) : "Not scheduled"],
    ]),
    h(
      "div.actions",
      mend.refitButton("Refit now", path, outcome, reload, signal),
      mend.addRowsButton(path, outcome, reload),
      linkButton(`/panels/${name}/settings`, "Settings"),
      actionButton("Delete panel", outcome, deletePanel),
    ),
    outcome,
    h(
      "details",
      h("summary", "Mend every unit’s rows"),
      mend.removalForm(path, reload),
      h("div.actions", mend.confirmButton("Confirm all doubted rows", path, mending, reload)),
      mending,
    ),
  );
}

function sumSection({ name, unit_count: units }, unitLink, signal) {
  const [path, place, horizon] = [`${panelPath(name)}/forecast`, h("div"), horizonInput(4)];
  const basisOf = ({ items }) =>
    JSON.stringify(items.map(({ unit, version, forecast }) => [unit, version, forecast?.fit_id]));
  const downloads = (query, check) => sheetButtons(`${name}-forecasts`, { path, query, check });
  const show = () =>
    load(place, "Adding up the units", async () => {
      const query = { horizon: horizon.value };
      const found = await get(path, { query: { ...query, amounts: true }, signal });
      const check = async () => {
        if (basisOf(await get(path, { query: { horizon: 1 } })) === basisOf(found)) return;
        const fixes = h("button", { type: "button", onclick: show }, "Show the newer forecast");
        throw Object.assign(
          new ApiError({ detail: "The panel has changed since this sum was shown, so nothing was saved." }),
          { fixes },
        );
      };
      if (found.sum) return [sumFigures(found.sum, unitLink), downloads({ ...query, amounts: true }, check)];
      // With shares alone there is no sum, but each unit still has its forecast.
      return [
        empty("There is no sum. ", prose(found.items.find(({ error }) => error)?.error.detail ?? "")),
        downloads(query),
      ];
    });
  const offer = () =>
    fill(
      place,
      h("div.actions", h("button", { type: "button", onclick: show }, "Add up the units")),
      downloads({ horizon: horizon.value }),
    );
  const start = units > MOST_SUMMED_UNASKED ? offer : show;
  horizon.addEventListener("change", () => horizon.reportValidity() && start());
  return section(
    "Sum of the units",
    "The units’ amounts, added up. The downloads have each unit’s forecast.",
    h("div.actions", field("Steps ahead", horizon)),
    start(),
  );
}

function sumFigures({ units, steps, late, left_out: leftOut }, unitLink) {
  const [last, parts] = [steps.at(-1), Object.keys(steps[0].mean)];
  const outlooks = [{ label: "mean", steps, colour: COLOURS[0], levels: [50, 80, 95] }];
  const notes = [
    ...Object.entries(leftOut).map(([unit, { message }]) => [unitLink(unit), " is left out. ", prose(message)]),
    ...Object.entries(late).map(([unit, rows]) => [
      unitLink(unit),
      ` lacks the newest ${count(rows, "row")}, and is forecast further ahead.`,
    ]),
  ];
  const row = (part) => [
    part,
    h("b", amount(last.mean[part])),
    ...[95, 80].map((level) => spanText(ofPart(last, part), level, amount)),
  ];
  const sizeOf = (part) => last.mean[part];
  const fan = (part) =>
    fanChart({
      label: `Sum of ${part}`,
      past: { dates: [], values: [] },
      outlooks,
      pick: (step) => ofPart(step, part),
      measure: AMOUNTS,
    });
  return [
    notes.length > 0 &&
      h(
        "div.notice.warning",
        bullets(notes.slice(0, MOST_NAMED)),
        notes.length > MOST_NAMED && `And ${notes.length - MOST_NAMED} more.`,
      ),
    h("p", `${count(units, "unit")}, on ${last.date}:`),
    fewOrAll(parts, sizeOf, (shown) => table("Sum", ["Part", "Mean", "95% interval", "80% interval"], shown.map(row))),
    steps.length > 1 && h("div.more", fanLegend(outlooks, { past: null }), panels(parts, sizeOf, fan)),
  ];
}

/** Workers score new rows some moments after they arrive, so after a change it looks again for `seconds`. */
function surprisesSection(path, unitLink, seconds, signal) {
  const place = h("div");
  const row = ({ unit, date, part, tail_probability: tail }) => [unitLink(unit), date, part, chance(tail)];
  const render = (found) =>
    found.length
      ? listing("Surprises", ["Unit", "Date", "Part", "Chance"], found.map(row))
      : empty("None yet. They show once new rows arrive after a fit.");
  const read = async () => (await get(`${path}/surprises`, { query: { limit: MOST_NAMED }, signal })).items;
  async function watch(shown) {
    for (let waited = 0, wait = 0.5; waited < seconds; waited += wait, wait *= 1.3) {
      await pause(1000 * wait);
      if (!place.isConnected) return;
      const found = await read().catch(() => shown);
      if (JSON.stringify(found) !== JSON.stringify(shown)) fill(place, render((shown = found)));
    }
  }
  return section(
    "Surprises",
    "The units whose newest row lay furthest out in its forecast, with the chance of a share that far out.",
    load(place, "Loading the surprises", async () => {
      const found = await read();
      watch(found);
      return render(found);
    }),
  );
}
