// What a change in each driver does, and where the history cannot tell that from nothing.

import { get } from "../api.js";
import { COLOURS } from "../charts/chart.js";
import { fanChart, fanLegend, ofPart, spanText } from "../charts/fans.js";
import { fewOrAll, panels } from "../charts/parts.js";
import { h, section, table } from "../dom.js";
import { amount, AMOUNTS, count, scaled, signed } from "../format.js";
import { chooser, field, horizonInput, numberInput, sheetButtons } from "./forms.js";
import { load, warnings } from "./states.js";

const POINTS = { scale: 100, unit: "", format: (value) => signed(100 * (value ?? NaN), 3) };

export function effectsSection(fitId, steps, signal) {
  const [place, path] = [h("div"), `/v1/fits/${fitId}/effects`];
  const [change, horizon] = [numberInput(1, null, null, { step: "any" }), horizonInput(steps)];
  const show = () =>
    load(place, "Working out the effects", async () => {
      const query = { change: change.value, horizon: horizon.value };
      const effects = await get(path, { query, signal });
      return [
        chooser("Driver", Object.keys(effects.covariates), (name) => ofDriver(effects, name)),
        // The table says which are unclear.
        warnings(effects.warnings.filter(({ code }) => code !== "covariate_effect_unclear")),
        sheetButtons(`effects-${effects.origin}`, { path, query }),
      ];
    });
  const form = h(
    "form.actions",
    { onsubmit: (event) => event.preventDefault(), onchange: () => form.reportValidity() && show() },
    field("Change in the driver", change),
    field("Lasting for steps", horizon),
  );
  const note = "What a lasting change in one driver does, by this fit. An effect is a correlation in the history.";
  return section("Effects of the drivers", note, form, show());
}

function ofDriver({ parts, origin, change, covariates }, name) {
  const { baseline, steps, unclear_parts: unclear, total_is_unclear: totalIsUnclear } = covariates[name];
  const last = steps.at(-1);
  const cells = (spread, format) => (spread ? [h("b", format(spread.mean)), spanText(spread, 90, format)] : ["", ""]);
  const row = (label, share, amounts, isUnclear) => [
    label,
    ...cells(share, POINTS.format),
    ...(last.total ? cells(amounts, amount) : []),
    isUnclear ? h("b.flag", "Cannot tell it from none") : "Shows an effect",
  ];
  const headings = ["Part", "Share, points", "90% interval", ...(last.total ? ["Amount", "90% interval"] : [])];
  const rows = (shown) => [
    ...shown.map((part) =>
      row(part, ofPart(last.shares, part), last.amounts && ofPart(last.amounts, part), unclear.includes(part)),
    ),
    ...(last.total ? [row(h("b", "Total"), null, last.total, totalIsUnclear)] : []),
  ];
  const sizeOf = (part) => Math.abs(last.shares.mean[part]);
  const outlooks = [{ label: "mean", steps, colour: COLOURS[0], levels: [50, 90] }];
  const fan = (label, pick, measure) =>
    fanChart({ label, past: { dates: [origin], values: [0] }, outlooks, pick, measure, bounds: [0], height: 150 });
  return [
    h(
      "p",
      `With ${name} at ${amount(scaled(baseline + change, 1))} instead of ${amount(baseline)}, `,
      `after ${count(last.step, "step")}, on ${last.date}:`,
    ),
    fewOrAll(parts, sizeOf, (shown) => table("Effects", [...headings, "The history"], rows(shown), [headings.length])),
    h(
      "p.note",
      "The last column is of a part’s share, or of the total. Where the history cannot tell, the interval rests " +
        "on the model’s form and on any signs that were given. The charts are of shares, in percentage points.",
    ),
    fanLegend(outlooks, { past: null }),
    panels(parts, sizeOf, (part) => fan(`Effect on ${part}`, (step) => ofPart(step.shares, part), POINTS)),
    last.total &&
      h(
        "div.whole.more",
        h("h3", "Total amount"),
        fan("Effect on the total", (step) => step.total, AMOUNTS),
      ),
  ];
}
