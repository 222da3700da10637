// When a series is refitted, and where its rows come from.

import { call, seriesPath } from "../api.js";
import { field, guarded } from "../components/forms.js";
import { seriesFrame } from "../components/series-frame.js";
import { h, section } from "../dom.js";
import { moment } from "../format.js";

const text = (value, attributes) => h("input", { value: value ?? "", ...attributes });

export function settingsView(signal, name) {
  return seriesFrame(signal, name, "Schedule", ({ series, reload }) => {
    const form = (label, fields, changes) => {
      const outcome = h("div");
      const save = guarded(outcome, async () => {
        const saved = await call("PATCH", seriesPath(name), { json: changes(), signal });
        const next = saved.next_refit_at ? moment(saved.next_refit_at) : "not scheduled";
        reload(h("p.notice", { role: "status" }, `Saved. Next refit: ${next}.`));
      });
      return [h("form.actions", { onsubmit: save }, fields, h("button.primary", label)), outcome];
    };
    return [scheduleSection(series, form), sourceSection(series, form)];
  });
}

function scheduleSection({ schedule }, form) {
  const cron = text(schedule?.cron, { placeholder: "30 17 * * FRI" });
  const zone = text(schedule?.timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone, {
    required: true,
  });
  return section(
    "Schedule",
    "Minute, hour, day, month and weekday: 30 17 * * FRI is every Friday at 17:30. Leave it empty for none.",
    form("Save schedule", [field("When", cron), field("Time zone", zone)], () => ({
      schedule: cron.value.trim() ? { cron: cron.value, timezone: zone.value } : null,
    })),
  );
}

function sourceSection({ source, data }, form) {
  if (source?.recipe)
    return section(
      "Source",
      `Before each refit, its rows are downloaded from FRED by the recipe ${source.recipe}.`,
      form("Remove source", [], () => ({ source: null })),
    );
  const listed = (ids) => [ids ?? []].flat().join(" ");
  const parts = data?.parts ?? Object.keys(source.parts);
  const inputs = parts.map((part) => text(listed(source?.parts[part])));
  const total = text(listed(source?.total));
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
