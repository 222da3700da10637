// Mending a series' rows, events, parts and drivers' future values.

import { call, seriesPath } from "../api.js";
import { actionButton, actionForm, field, horizonInput, select, textInput } from "../components/forms.js";
import * as mend from "../components/mending.js";
import { paged } from "../components/paging.js";
import { remediedWarnings } from "../components/remedies.js";
import { seriesFrame } from "../components/series-frame.js";
import { done } from "../components/states.js";
import { h, linkButton, listing, section } from "../dom.js";
import { moment, rowCount } from "../format.js";
import { usualHorizon } from "../shares.js";
import { driverFields, PATH_HELP } from "../stress/drivers.js";

export function dataView(signal, name) {
  return seriesFrame(signal, name, "Data", ({ series, reload }) => {
    const [path, outcome] = [seriesPath(name), h("div")];
    const replace = !series.unit && linkButton(`/series/${name}/replace`, "Replace all rows, or add a driver");
    const adding = section(
      "Add or correct rows",
      "A file is read as the last one was. Its rows take the place of those of the same dates.",
      h("div.actions", mend.addRowsButton(path, outcome, reload), replace),
      outcome,
    );
    return [
      remediedWarnings(series, reload, signal),
      adding,
      series.data && [
        section(
          "Remove rows",
          "Both dates are included. Earlier versions keep the rows.",
          mend.removalForm(path, reload),
        ),
        mend.takesEvents(series) && eventsSection(series, reload),
        Object.keys(series.history.covariates).length > 0 && futureSection(series, reload),
        partsSection(series, reload),
        section("Versions", null, paged("versions", `${path}/versions`, { signal, limit: 10 }, versionTable)),
      ],
    ];
  });
}

function eventsSection(series, reload) {
  const outcome = h("div");
  const row = ({ date, kind }) => [
    date,
    kind.replace("_", " "),
    actionButton("Unmark", outcome, async () => {
      await mend.changeEvents(series, (events) => events.filter((each) => each.date !== date));
      reload(done(`${date} is no longer an event.`));
    }),
  ];
  return section(
    "Events",
    "Rows that the model should not learn its dynamics from, such as a merger.",
    series.model.events?.length > 0 && listing("Events", ["Date", "Kind", ""], series.model.events.map(row)),
    outcome,
    mend.eventForm(series, reload),
  );
}

function futureSection({ name, history }, reload) {
  const known = history.future_covariates;
  const { fields, read } = driverFields(Object.keys(history.covariates), known, "Unknown", { dated: false });
  const steps = horizonInput(
    Math.max(usualHorizon(history.dates), ...Object.values(known).map(({ length }) => length)),
  );
  const save = async () => {
    // They are sent with the row that they follow.
    const last = (columns) =>
      Object.fromEntries(Object.entries(columns).map(([key, values]) => [key, values.slice(-1)]));
    const rows = { dates: history.dates.slice(-1), parts: last(history.parts), covariates: last(history.covariates) };
    const json = { history: { ...rows, future_covariates: read(steps.valueAsNumber) } };
    await call("POST", `${seriesPath(name)}/observations`, { json });
    reload(done("The drivers’ future values are saved."));
  };
  return section(
    "Drivers’ future values",
    `A forecast goes only as far as these. ${PATH_HELP}`,
    actionForm("Save future values", [fields, field("For steps", steps)], save),
  );
}

function partsSection(series, reload) {
  const { parts } = series.data;
  const form = (label, fields, change) =>
    actionForm(label, fields, () => mend.changeParts(series, change(), reload), "button");
  const [renamed, first, second, dropped] = [parts[0], parts[0], parts[1], parts[0]].map((part) => select(parts, part));
  const [newName, joint] = [0, 1].map(() => textInput("", { required: true }));
  const merging = [field("Merge", first), field("With", second), field("Into", joint)];
  return section(
    "Parts",
    `All but a rename start a refit.${series.panel ? " They change in every unit of the panel." : ""}`,
    form("Rename the part", [field("Rename", renamed), field("New name", newName)], () => ({
      rename: { [renamed.value]: newName.value },
    })),
    form("Merge the parts", merging, () => ({ merge: { [joint.value]: [first.value, second.value] } })),
    form("Drop the part", field("Drop from the total", dropped), () => ({ drop: [dropped.value] })),
  );
}

function versionTable(versions) {
  const row = (each) => [
    `Version ${each.version}`,
    moment(each.created_at),
    [`To ${each.last_date}`, h("small", rowCount(each))],
    each.parts_change ? "Its parts changed" : `${each.added} added, ${each.revised} revised, ${each.removed} removed`,
  ];
  return listing("Versions", ["Version", "Stored", "Data", "Rows"], versions.map(row));
}
