// A run's figures: its limits, and one scenario beside the baseline.

import { COLOURS, key } from "../charts/chart.js";
import { BOUND, fanChart, fanLegend, fansByPart, INTERVALS, ofPart, spanText } from "../charts/fans.js";
import { fewOrAll } from "../charts/parts.js";
import { h, section, table } from "../dom.js";
import { amount, amountDecimals, chance, count, decimalsFor, measureOf, percent, signed } from "../format.js";
import { recentRows } from "../shares.js";

export function limitsTable(words, outlooks) {
  const rows = outlooks[0].crossings.map(({ limit, now }, i) => [
    words.limits[i].text,
    measureOf(limit).format(now),
    ...outlooks.map(({ crossings }) => h("b", chance(crossings[i].by_step.at(-1)))),
  ]);
  return table("Limits", ["Chance of a breach", "Now", ...outlooks.map(({ label }) => label)], rows);
}

export function outlookSections(run, words, outlook, history) {
  const { parts, baseline, origin, horizon } = run;
  const [last, usual] = [outlook.steps.at(-1), baseline.steps.at(-1)];
  const levels = [50, 80, 90, 95].filter((level) => INTERVALS[level][0] in last.quantiles);
  const isBaseline = outlook.key === null;
  const drawn = (stepsOf) => [
    ...(isBaseline
      ? []
      : [{ label: "baseline", steps: stepsOf(baseline), colour: COLOURS[0], dash: [5, 4], levels: [] }]),
    { label: outlook.label, steps: stepsOf(outlook), colour: COLOURS[isBaseline ? 0 : 5], levels },
  ];
  const [past, fans] = [recentRows(history, origin, horizon), drawn(({ steps }) => steps)];
  const [sizeOf, note] = [(part) => last.mean[part], `Lines are means. The bands are those of ${outlook.label}.`];
  const atEnd = (label, own, base, format, difference) => (shown) =>
    lastStep(
      label,
      shown,
      { own, base: !isBaseline && base, level: levels.at(-1), tail: run.shortfall_level },
      format,
      difference,
    );
  const decimals = decimalsFor(parts.map(sizeOf));
  return [
    outlook.crossings.map((crossing, i) =>
      limitSection(
        words.limits[i].text,
        crossing,
        drawn(({ crossings }) => crossings[i].steps),
        run,
        last,
      ),
    ),
    section(
      "Shares",
      note,
      fansByPart(parts, past, fans, false),
      h("p.note", `On ${last.date}. Differences are in percentage points.`),
      fewOrAll(
        parts,
        sizeOf,
        atEnd(
          "At the last step",
          last,
          usual,
          (share) => percent(share, decimals),
          (gap) => signed(100 * gap, decimals),
        ),
      ),
    ),
    last.amounts &&
      section(
        "Amounts",
        note,
        fansByPart(parts, past, usual.amounts ? fans : fans.slice(-1), true),
        h("p.note", `On ${last.date}.`),
        fewOrAll(
          parts,
          sizeOf,
          atEnd("Amounts at the last step", last.amounts, usual.amounts, amount, (gap, of) =>
            signed(gap, amountDecimals(of)),
          ),
        ),
      ),
  ];
}

function lastStep(label, parts, { own, base, level, tail }, format, difference) {
  const columns = [
    base && ["Baseline", (part) => format(base.mean[part])],
    [base ? "Scenario" : "Mean", (part) => h("b", format(own.mean[part]))],
    base && ["Difference", (part) => difference(own.mean[part] - base.mean[part], base.mean[part])],
    level && [`${level}% interval`, (part) => spanText(ofPart(own, part), level, format)],
    [`Mean of lowest ${Number((100 - 100 * tail).toFixed(6))}%`, (part) => format(own.expected_shortfall.lower[part])],
  ].filter(Boolean);
  const rows = parts.map((part) => [part, ...columns.map(([, cell]) => cell(part))]);
  return table(label, ["Part", ...columns.map(([heading]) => heading)], rows);
}

function limitSection(
  text,
  { limit, now, steps, by_step: ever, at_step: at, breaching },
  outlooks,
  { origin, parts },
  all,
) {
  const likeliest = breaching?.steps.reduce((a, b) => (b.first_crossing > a.first_crossing ? b : a));
  // Runs that 0.2.0 stored have no fan.
  const fan = steps.length > 0 && [
    fanLegend(outlooks, { past: null, more: key(BOUND, "limit") }),
    fanChart({
      label: text,
      past: { dates: [origin], values: [now] },
      outlooks,
      // A few tiny denominators can swamp a ratio's mean.
      pick: ({ quantiles }) => ({ mean: quantiles["0.5"], quantiles }),
      measure: measureOf(limit),
      bounds: [limit.below, limit.above].filter((bound) => bound !== null && Math.abs(bound) < 1e18),
      height: 220,
    }),
  ];
  const row = (part) => {
    const [theirs, overall] = [breaching.steps.at(-1).mean[part], all.mean[part]];
    return [part, h("b", percent(theirs)), percent(overall), signed(100 * (theirs - overall), 2)];
  };
  const headings = [`Mean share on ${all.date}`, "Paths that breach", "All paths", "Difference"];
  return section(
    text,
    `The chance of a breach is ${chance(ever.at(-1))} at any step, and ${chance(at.at(-1))} on the last. ` +
      `${likeliest ? `It most often comes first on ${likeliest.date}. ` : ""}Lines are medians.`,
    fan,
    breaching &&
      h(
        "details",
        h("summary", `The ${count(breaching.paths, "path")} with a breach`),
        fewOrAll(
          parts,
          (part) => all.mean[part],
          (shown) => table("Breaching paths", headings, shown.map(row)),
        ),
      ),
  );
}
