// A series' or a panel's settings. Each form saves its own fields, and leaves the others as they are typed.

import { call, get, own, panelPath, replacing, seriesPath } from "../api.js";
import {
  actionForm,
  checkbox,
  field,
  numberIn,
  optionalNumber,
  PRESETS,
  select,
  textInput,
} from "../components/forms.js";
import { seriesFrame } from "../components/series-frame.js";
import { done, load } from "../components/states.js";
import { h, link, pageHeading, section } from "../dom.js";
import { moment } from "../format.js";

const APPROVALS = [
  ["never", "No fit"],
  ["model", "A fit of another model"],
  ["always", "Every fit"],
];
const ZEROS = [
  ["auto", "Inferred"],
  ["real", "Real"],
  ["missing", "Missing"],
];
const TIMINGS = [
  ["", "Inferred"],
  ["gradual", "Gradual"],
  ["immediate", "Immediate"],
];
const SIGNS = [
  ["", "Unknown"],
  ["1", "Raises it"],
  ["-1", "Lowers it"],
  ["0", "None"],
];

export function settingsView(signal, name) {
  return seriesFrame(signal, name, "Settings", ({ series }) => {
    const { panel, history, data } = series;
    const form = saving(seriesPath(name), series);
    return [
      panel
        ? h(
            "p.notice",
            "Its model and approval are in ",
            link(`/panels/${panel}/settings`, "its panel’s settings"),
            ".",
          )
        : modelSection(series, data?.parts ?? [], Object.keys(history?.covariates ?? {}), form),
      scheduleSection(series, form),
      watchSection(series, form),
      (series.source || data) && sourceSection(series, form),
    ];
  });
}

export function panelSettingsView(signal, name) {
  const body = load(h("div"), "Loading the panel", async () => {
    const panel = await get(panelPath(name), { query: { units: false }, signal });
    const [first] = (await get("/v1/series", { query: { panel: name, limit: 1 }, signal })).items;
    const history = first && (await get(seriesPath(first.name), { signal })).history;
    const form = saving(panelPath(name), panel);
    return [
      modelSection(panel, first?.data.parts ?? [], Object.keys(history?.covariates ?? {}), form),
      scheduleSection(panel, form),
      watchSection(panel, form),
    ];
  });
  return [pageHeading(`Settings of ${name}`, link(`/panels/${name}`, "Back to the panel")), body];
}

/** Makes forms whose `changes(saved)` are sent as a PATCH. `saved` is the state after the last one. */
function saving(path, saved) {
  return (label, fields, changes, after = () => "") =>
    actionForm(label, fields, async () => {
      saved = await call("PATCH", path, { json: changes(saved) });
      return done(`Saved. ${after(saved)}`);
    });
}

function modelSection({ model }, parts, covariates, form) {
  const preset = select(PRESETS, model.preset);
  const revision = optionalNumber(model.revision, 1, null, { step: 1 });
  preset.addEventListener(
    "change",
    () => (revision.value = preset.value === model.preset ? (model.revision ?? "") : ""),
  );
  const holidays = textInput([model.holidays ?? []].flat().join(" "), { placeholder: "US, CH-ZH, NYSE, or dates" });
  const zeros = select(ZEROS, model.zeros);
  const used = model.mean_covariates ?? covariates.filter((name) => !model.precision_covariates?.includes(name));
  const drivers = covariates.map((name) => driverRow(name, parts, used.includes(name), own(model.drivers, name)));
  const changes = (saved) => {
    const text = holidays.value.trim();
    const chosen = drivers.filter((driver) => driver.isUsed());
    const specs = chosen.map((driver) => [driver.name, driver.read()]).filter(([, spec]) => spec);
    const names = chosen.map((driver) => driver.name);
    const isDefault = saved.model.mean_covariates === null && String(names) === String(used);
    return {
      model: {
        ...(preset.value !== saved.model.preset && { preset: preset.value }),
        ...(revision.value && { revision: revision.valueAsNumber }),
        holidays: /^\d/.test(text) ? text.split(/[\s,]+/) : text || null,
        ...(zeros.value !== (saved.model.zeros ?? "auto") && { zeros: zeros.value === "auto" ? null : zeros.value }),
        ...(!isDefault && { mean_covariates: names }),
        drivers: specs.length ? replacing(saved.model.drivers, Object.fromEntries(specs)) : null,
      },
    };
  };
  const first = h(
    "div.actions.line",
    field("Preset", preset),
    field("Revision", revision),
    field("Holidays", holidays),
    field("Zeros are", zeros),
  );
  return section(
    "Model",
    "Holidays, zeros and drivers’ signs need revision 3. A driver is a column that was read as a covariate.",
    form(
      "Save model",
      [first, drivers.map(({ element }) => element)],
      changes,
      () => "It takes effect with the next fit.",
    ),
  );
}

function driverRow(name, parts, isUsed, spec) {
  const [box, timing] = [checkbox(isUsed), select(TIMINGS, spec?.timing)];
  const targets = [...new Set([...parts, "total"])];
  const signs = targets.map((part) => select(SIGNS, String(own(spec?.signs, part) ?? "")));
  const read = () => {
    const given = targets.flatMap((part, i) => (signs[i].value ? [[part, Number(signs[i].value)]] : []));
    return timing.value || given.length ? { timing: timing.value || null, signs: Object.fromEntries(given) } : null;
  };
  const element = h(
    "div.framed.line",
    { role: "group", "aria-label": `Driver ${name}` },
    h("div.choices", h("label", box, "Use ", h("b", name), " as a driver")),
    h(
      "div.actions",
      field("Timing", timing),
      targets.map((part, i) => field(`Effect on ${part}`, signs[i])),
    ),
  );
  return { name, element, read, isUsed: () => box.checked };
}

function scheduleSection({ schedule }, form) {
  const cron = textInput(schedule?.cron, { placeholder: "30 17 * * FRI" });
  const zone = textInput(schedule?.timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone, { required: true });
  return section(
    "Schedule",
    "Minute, hour, day, month and weekday: 30 17 * * FRI is every Friday at 17:30. Leave it empty for none.",
    form(
      "Save schedule",
      [field("When", cron), field("Time zone", zone)],
      () => ({ schedule: cron.value.trim() ? { cron: cron.value, timezone: zone.value } : null }),
      ({ next_refit_at: next }) => `Next refit: ${next ? moment(next) : "not scheduled"}.`,
    ),
  );
}

function watchSection({ unit, approval, max_data_age_days: age, webhook }, form) {
  const waits = select(APPROVALS, approval);
  const days = optionalNumber(age, 1, 100_000, { step: 1, placeholder: "Automatic" });
  const url = textInput(webhook?.url, { type: "url", placeholder: "None", size: 30 });
  const fields = [
    !unit && field("Waits for approval", waits),
    field("Days until data are stale", days),
    field("Webhook", url),
  ];
  return section(
    "Oversight",
    "A webhook hears of refits, alerts and changes of health. The operator must have listed its host.",
    form("Save oversight", fields, () => ({
      ...(!unit && { approval: waits.value }),
      max_data_age_days: numberIn(days),
      webhook: url.value ? { url: url.value } : null,
    })),
  );
}

function sourceSection({ source, data }, form) {
  if (source?.recipe)
    return section(
      "Source",
      `Before each refit, its rows are downloaded from FRED by the recipe ${source.recipe}.`,
      form(
        "Remove source",
        [],
        () => ({ source: null }),
        () => "It has no source now.",
      ),
    );
  const listed = (ids) => [ids ?? []].flat().join(" ");
  const parts = data?.parts ?? Object.keys(source.parts);
  const inputs = parts.map((part) => textInput(listed(own(source?.parts, part))));
  const total = textInput(listed(source?.total));
  const idsOf = (input) => (input.value.trim() ? input.value.trim().split(/\s+/) : null);
  const changes = () => {
    if (![...inputs, total].some(idsOf)) return { source: null };
    const ids = Object.fromEntries(parts.map((part, i) => [part, idsOf(inputs[i])]));
    const remainder = parts.find((part) => !ids[part]) ?? null;
    return { source: { parts: ids, total: idsOf(total), remainder } };
  };
  const fields = [...parts.map((part, i) => field(part, inputs[i])), field("Total", total)];
  return section(
    "Source",
    "A FRED id for each part, to download before each refit. With an id for the total, leave the part that is its remainder empty.",
    form("Save source", fields, changes),
  );
}
