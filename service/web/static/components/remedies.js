// A series' warnings, each with the controls that put it right.

import { seriesPath } from "../api.js";
import { fill, h, linkButton, prose } from "../dom.js";
import { actionButton } from "./forms.js";
import * as mend from "./mending.js";

const OF_A_ROW = ["confirm", "event", "removal"];
const REMEDIES = {
  surprising_row: OF_A_ROW,
  surprising_total: OF_A_ROW,
  units_suspect: [...OF_A_ROW, "rows"],
  row_after_gap: ["confirm", "removal"],
  row_in_future: ["confirm", "removal"],
  rows_held: ["confirm"],
  new_columns: ["columns"],
  data_stale: ["late", "rows"],
  approval_pending: ["approval"],
  run_of_misses: ["refit", "backtests"],
  stress_test_failed: ["tests"],
  forecast_unavailable: ["refit", "data"],
  source_stalled: ["settings"],
  source_unadjusted: ["settings"],
  webhook_failed: ["settings"],
};
// What is left is of a refit or a download: one that failed, is overdue, or is needed.
const OTHERWISE = ["refit", "settings"];

/** Without the sentences that tell a program which request to send. */
export function forPeople(message) {
  const sentences = message.split(/(?<=\.) (?=[A-Z])/);
  return prose(sentences.filter((each, i) => !i || !/ \/v1\/|`max_data_age_days`/.test(each)).join(" "));
}

/** A forecast's or a run's warnings have no fixed list, and go by the option that they name. */
function byOption({ message }) {
  if (message.includes("`model.events`")) return ["event", "removal"];
  return /`model\.(holidays|drivers|zeros)`/.test(message) ? ["settings"] : null;
}

export const hasRemedy = (notice) => byOption(notice) !== null;

/** By default the series' own. Limits at risk are left to their table. */
export function remediedWarnings(series, reload, signal, notices = series.warnings) {
  const remediesOf = (notice) => REMEDIES[notice.code] ?? byOption(notice) ?? OTHERWISE;
  const confirmable = series.warnings.filter((each) =>
    remediesOf(each).some((name) => ["confirm", "columns"].includes(name)),
  );
  return notices
    .filter(({ code }) => code !== "limit_at_risk")
    .map((notice) => {
      const [{ code, message }, outcome] = [notice, h("div")];
      const controls = controlsFor(series, message.match(/\d{4}-\d\d-\d\d/)?.[0], outcome, reload, signal);
      return h(
        "div.notice.warning",
        { role: "group", "aria-label": `Warning: ${code.replaceAll("_", " ")}` },
        h("p", forPeople(message)),
        h(
          "div.actions",
          remediesOf(notice).map((remedy) => controls[remedy]()),
          confirmable.length > 1 &&
            confirmable.includes(notice) &&
            h("span.note", "To confirm, or to leave out, settles every doubted row and new column."),
        ),
        outcome,
      );
    });
}

function controlsFor(series, date, outcome, reload, signal) {
  const [path, address] = [seriesPath(series.name), `/series/${series.name}`];
  const opener = (label, form) =>
    h("button", { type: "button", onclick: () => fill(outcome, form()).querySelector("input").focus() }, label);
  const take = (column) =>
    actionButton(`Take ${column} as a part`, outcome, () => mend.changeParts(series, { add: [column] }, reload));
  return {
    confirm: () => mend.confirmButton("Confirm the rows", path, outcome, reload),
    event: () => mend.takesEvents(series) && opener("Mark an event…", () => mend.eventForm(series, reload, date)),
    removal: () => opener("Remove rows…", () => mend.removalForm(path, reload, date)),
    rows: () => mend.addRowsButton(path, outcome, reload, "Send newer rows"),
    columns: () => [series.new_columns.map(take), mend.confirmButton("Leave them out", path, outcome, reload)],
    late: () => opener("Allow late data…", () => mend.lateDataForm(series, reload)),
    refit: () => mend.refitButton("Refit", path, outcome, reload, signal),
    approval: () => linkButton(`${address}/fits`, "Review the fit"),
    backtests: () => linkButton(`${address}/backtests`, "Try another model"),
    tests: () => linkButton(`${address}/stress-tests`, "Edit the test"),
    data: () => linkButton(`${address}/data`, "Mend the data"),
    settings: () => linkButton(`${address}/settings`, "Change the settings"),
  };
}
