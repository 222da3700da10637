// How often a backtested model's intervals held each part's actual share.

import { h, table } from "../dom.js";
import { NONE, percent } from "../format.js";
import { fewOrAll } from "./parts.js";

const LEVEL = 0.95;

/** The central 95% of Binomial(trials, chance), as shares of the trials. */
export function plausibleRange(trials, chance) {
  const ends = [];
  let logMass = trials * Math.log1p(-chance);
  for (let hits = 0, below = 0; hits <= trials; hits += 1) {
    below += Math.exp(logMass);
    if (below >= 0.025) ends[0] ??= hits / trials;
    if (below >= 0.975) ends[1] ??= hits / trials;
    logMass += Math.log(((trials - hits) / (hits + 1)) * (chance / (1 - chance)));
  }
  return ends;
}

/** -1 for an interval that held too seldom, 1 for one that held too often, and else 0. */
function sideOf(held, trials, level) {
  const [low, high] = plausibleRange(trials, level);
  return held < low - 1e-9 ? -1 : held > high + 1e-9 ? 1 : 0;
}

export function calibrationTable(scores, parts) {
  const levels = Object.entries(scores.coverage_by_level);
  const levelName = ([level]) => `${Number((100 * level).toFixed(4))}% interval`;
  const headings = ["Part", ...levels.map(levelName), "95% interval against chance", "Width at 95%"];
  const rowOf = (part) => {
    const trials = scores.origins.filter((origin) => origin.lpd !== null && Object.hasOwn(origin.pit, part)).length;
    if (!trials) return [part, ...levels.map(() => NONE), "", "Never observed"];
    const cells = levels.map(([level, { by_part: held }]) => {
      const side = sideOf(held[part], trials, Number(level));
      return side ? h("b.flag", side < 0 ? "▼ " : "▲ ", percent(held[part], 1)) : percent(held[part], 1);
    });
    const held = scores.coverage_by_part[part];
    const side = sideOf(held, trials, LEVEL);
    const reading = side ? h("b.flag", side < 0 ? "Too narrow" : "Too wide") : "As expected";
    return [part, ...cells, gauge(held, ...plausibleRange(trials, LEVEL)), reading];
  };
  const pooled = [h("b", "All parts"), ...levels.map(([, coverage]) => h("b", percent(coverage.pooled, 1))), "", ""];
  const last = scores.origins.findLast((origin) => origin.lpd !== null);
  const textColumns = [levels.length + 1, levels.length + 2];
  return fewOrAll(
    parts,
    (part) => last?.actual[part] ?? 0,
    (shown) => table("Calibration", headings, [pooled, ...shown.map(rowOf)], textColumns),
  );
}

function gauge(held, low, high) {
  const at = (share) => `${100 * share}%`;
  const title = `${percent(held, 1)}; chance allows ${percent(low, 1)} to ${percent(high, 1)}`;
  return h(
    "span.gauge",
    { role: "img", title },
    h("i.allowed", { style: { left: at(low), width: at(high - low) } }),
    h("i.held", { style: { left: at(held) } }),
  );
}
