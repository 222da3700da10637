// Controls that change the rows or the model. The warnings, the Data tab and panels share them.
// Each ends by calling `reload` with what it did.

import { call, get, ownerPath, remove, seriesPath } from "../api.js";
import { h } from "../dom.js";
import { count } from "../format.js";
import { actionButton, actionForm, dateInput, field, filePicker, numberInput, select, textInput } from "./forms.js";
import { followJob } from "./jobs.js";
import { withFixes } from "./reading-form.js";
import { done, failure, load } from "./states.js";

const EVENT_KINDS = [
  ["outlier", "An outlier: gone by the next row"],
  ["level_shift", "A level shift: it stays"],
];

export const takesEvents = ({ model }) => ["standard", "tree", "auto"].includes(model.preset);

/** Follows a refit of a series or a panel in `place`. */
export async function followRefit(place, job, reload, signal) {
  try {
    reload(!(await followJob(place, "Fitting", job, signal)) && done("The fit was cancelled."));
  } catch (error) {
    if (!signal.aborted) reload(failure(error)); // A failed fit changes the health too.
  }
}

export const refitButton = (label, path, outcome, reload, signal) =>
  actionButton(label, outcome, async () => followRefit(outcome, await call("POST", `${path}/fits`), reload, signal));

export function addRowsButton(path, outcome, reload, label = "Add rows from a file") {
  const add = (files, query) =>
    load(outcome, "Adding rows", async () => {
      const { new_version: changed, data } = await call("POST", `${path}/observations`, { files, query }).catch(
        (error) => Promise.reject(withFixes(error, (fix) => add(files, { ...query, ...fix }))),
      );
      if (!data) reload(done("The file’s rows were added."));
      else if (!changed) reload(done("The series already held these rows."));
      else reload(done(`Added ${count(data.added, "row")} and revised ${data.revised}.`));
    });
  return filePicker("label.button", label, add);
}

export const confirmButton = (label, path, outcome, reload) =>
  actionButton(label, outcome, async () => {
    await call("POST", `${path}/confirmation`);
    reload(done("Confirmed. The rows stand, and any new columns are left out."));
  });

export function removalForm(path, reload, date) {
  const [start, end] = [dateInput(date, { required: true }), dateInput(date, { required: true })];
  const reason = textInput("", { maxlength: 2000, placeholder: "Optional" });
  return actionForm("Remove rows", [field("From", start), field("To", end), field("Reason", reason)], async () => {
    const query = { start: start.value, end: end.value, reason: reason.value.trim() || null };
    const { new_version: changed, data } = await (await remove(`${path}/observations`, { query })).json();
    if (changed === false) return done("No row has such a date.");
    reload(done(`Removed ${data ? count(data.removed, "row") : "the rows"}. Earlier versions keep them.`));
  });
}

/** `change(events)` gives the new list. It starts from today's, which someone else may have added to. */
export async function changeEvents(series, change) {
  const path = ownerPath(series);
  const { model } = await get(path, { query: series.panel ? { units: false } : {} });
  await call("PATCH", path, { json: { model: { events: change(model.events ?? []) } } });
}

export function eventForm(series, reload, date) {
  const [day, kind] = [dateInput(date, { required: true }), select(EVENT_KINDS)];
  const label = series.panel ? "Mark the event in every unit" : "Mark the event";
  return actionForm(label, [field("Date of the event", day), field("Kind", kind)], async () => {
    const event = { date: day.value, kind: kind.value };
    await changeEvents(series, (events) => [...events.filter((each) => each.date !== event.date), event]);
    reload(done(`${event.date} is marked as an event. The next fit will allow for it.`));
  });
}

export async function changeParts(series, json, reload) {
  await call("POST", `${ownerPath(series)}/parts`, { json });
  reload(done(json.rename ? "The part is renamed." : "The parts are changed, and a refit has started."));
}

export function lateDataForm({ name, data }, reload) {
  const age = Math.ceil((Date.now() - Date.parse(data.last_date)) / 864e5);
  const days = numberInput(Math.min(age + 30, 100_000), 1, 100_000);
  return [
    h("p.note", `Its newest row, of ${data.last_date}, is ${count(age, "day")} old.`),
    actionForm("Allow this age", field("Days that the newest row may be old", days), async () => {
      await call("PATCH", seriesPath(name), { json: { max_data_age_days: days.valueAsNumber } });
      reload(done(`Its newest row may now be ${count(days.valueAsNumber, "day")} old.`));
    }),
  ];
}

export function approvalForm(label, path, reload, message) {
  const reason = textInput("", { required: true, maxlength: 2000, size: 40, pattern: ".*\\S.*" });
  return actionForm(label, field("Reason", reason), async () => {
    await call("POST", `${path}/approval`, { json: { reason: reason.value } });
    reload(done(message));
  });
}
