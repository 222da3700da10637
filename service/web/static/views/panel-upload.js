// From one long file to a stored panel.

import { ApiError, call, find, panelPath } from "../api.js";
import { actionForm, dropZone, field, nameFor, nameInput, PRESETS, select, textInput } from "../components/forms.js";
import { readingForm } from "../components/reading-form.js";
import { fill, h, link, pageHeading, section } from "../dom.js";

export function panelUploadView(signal) {
  const steps = h("div");
  return [
    pageHeading("Upload a panel"),
    h("p.lead", "Many units with the same parts, such as banks, in one long table: a row for each unit and date."),
    dropZone("One CSV, Excel, JSON or Parquet file.", (files) => fill(steps, panelForm(files, signal))),
    steps,
  ];
}

function panelForm(files, signal) {
  const [name, preset] = [nameInput(nameFor(files), 60), select(PRESETS.slice(0, 2))];
  const unit = textInput("", { required: true, placeholder: "Such as bank" });
  const sent = new Set(); // An answer may be lost, and the panel then is this form's own.
  const reading = readingForm((isFix) => isFix && form.requestSubmit());
  const save = async () => {
    const [wanted, path] = [name.value, panelPath(name.value)];
    // The API would replace a namesake's rows.
    if (!sent.has(wanted) && (await find(path, { query: { units: false }, signal }))) {
      const error = new ApiError({
        detail: `There is already a panel called ${wanted}. Choose another name, or add rows on its page.`,
      });
      throw Object.assign(error, { fixes: link(`/panels/${wanted}`, `Open ${wanted}`) });
    }
    sent.add(wanted);
    const query = { ...reading.query(), unit: unit.value, preset: preset.value };
    await call("PUT", path, { files, query }).catch(reading.refused);
    await call("POST", `${path}/fits`);
    if (!signal.aborted) location.hash = `#/panels/${wanted}`;
  };
  const fields = [field("Panel name", name), field("Column of units", unit), field("Preset", preset)];
  const [form, outcome] = actionForm("Save and fit", fields, save);
  return section(
    "The panel",
    "Each unit borrows from the others, so two rows are enough for one.",
    form,
    outcome,
    reading.element,
  );
}
