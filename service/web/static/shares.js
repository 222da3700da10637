// Histories as the views use them: { dates, parts, shares, amounts, totals }, with Maps by part.
// The order of parts is kept in a list, since an object puts names such as "2024" first.

import { own } from "./api.js";

const LATE_ROWS = 3;

export function historyOf({ dates, parts: amounts }, order = []) {
  const parts = [...new Set([...order, ...Object.keys(amounts)])].filter((part) => Object.hasOwn(amounts, part));
  const totals = dates.map((_, row) => parts.reduce((sum, part) => sum + (amounts[part][row] ?? 0), 0));
  for (const part of parts) for (const row of holesIn(amounts[part])) totals[row] = 0;
  const share = (amount, row) => (amount === null || !totals[row] ? null : amount / totals[row]);
  const byPart = (valuesOf) => new Map(parts.map((part) => [part, valuesOf(amounts[part])]));
  return {
    dates,
    parts,
    shares: byPart((values) => values.map(share)),
    amounts: byPart((values) => values),
    totals: totals.map((total) => total || null),
  };
}

/**
 * Rows where a part exists but has no value. The others' shares would leap there, so charts show
 * a gap. A part does not exist before its first value, or long after its last.
 */
function holesIn(values) {
  const [first, last] = [values.findIndex(Number.isFinite), values.findLastIndex(Number.isFinite)];
  const stop = last >= 0 && values.length - 1 - last <= LATE_ROWS ? values.length : last;
  return values.flatMap((value, row) => (value === null && row > first && row < stop ? [row] : []));
}

/** The rows up to `origin` that give a chart of `steps` ahead its context. */
export function recentRows({ dates, parts, shares, amounts, totals }, origin, steps) {
  const stop = dates.findLastIndex((date) => date <= origin) + 1;
  const cut = (values) => values.slice(Math.max(0, stop - Math.max(24, 3 * steps)), stop);
  const byPart = (values) => new Map(parts.map((part) => [part, cut(values.get(part) ?? [])]));
  return { dates: cut(dates), parts, shares: byPart(shares), amounts: byPart(amounts), totals: cut(totals) };
}

/** The `most` largest parts, in their own order. */
export function largest(parts, sizeOf, most) {
  const kept = new Set(parts.toSorted((a, b) => sizeOf(b) - sizeOf(a)).slice(0, most));
  return parts.filter((part) => kept.has(part));
}

/** A fortnight of days, a quarter of weeks, a year of months, two of quarters, or five years. */
export function usualHorizon(dates) {
  const days = (Date.parse(dates.at(-1)) - Date.parse(dates[0])) / 864e5 / Math.max(1, dates.length - 1);
  return days < 5 ? 14 : days < 20 ? 13 : days < 60 ? 12 : days < 200 ? 8 : 5;
}

/** The usual horizon, but no further than the covariates are known. */
export function seriesHorizon({ history, fit }) {
  const known = driversOf(fit).map((name) => own(history.future_covariates, name)?.length ?? 0);
  return Math.max(1, Math.min(usualHorizon(history.dates), ...known));
}

/** The covariates that a fit uses. */
export const driversOf = (fit) => [
  ...new Set([...(fit?.model.mean_covariates ?? []), ...(fit?.model.precision_covariates ?? [])]),
];
