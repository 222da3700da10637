// Chances of a breach in lists. The service words the limits, as it does for reports.

import { call } from "../api.js";
import { h, link, listing } from "../dom.js";
import { chance } from "../format.js";

const worded = new Map();

/** A request's limits in words. Tests that share limits ask once. */
export async function limitWords(request) {
  if (!request?.limits?.length) return [];
  const key = JSON.stringify(request.limits);
  if (!worded.has(key)) {
    const answer = call("POST", "/v1/wordings", { json: { limits: request.limits } });
    answer.catch(() => worded.delete(key));
    worded.set(key, answer);
  }
  return (await worded.get(key)).limits;
}

/** Resolves to a function that gives the words for a chance's limit. */
export async function limitNamer(requests) {
  const limits = (await Promise.all(requests.map(limitWords))).flat();
  return ({ limit, below, above }) =>
    limits.find((each) => each.label === limit && each.below === below && each.above === above)?.text ?? limit;
}

/** A line for each limit, with its chance in the baseline and in each scenario. */
export async function chanceLines({ request, chances }) {
  const [textOf, size] = [await limitNamer([request]), request.limits.length];
  return chances.slice(0, size).map((first, number) => {
    const own = chances.filter((_, i) => i % size === number);
    const figures = own.map((each, i) => [i > 0 && " · ", `${each.scenario} `, h("b", chance(each.chance))]);
    return h("span.wrapped", h("small", textOf(first)), figures);
  });
}

/** The limits at risk of these series. With `nameOf`, each row starts with its series. */
export async function riskTable(found, nameOf) {
  const rowsOf = async (series) => {
    const { name, limits_at_risk: risks, stress_tests: tests } = series;
    const textOf = await limitNamer(risks.map(({ standing }) => tests[standing]));
    return risks.map((risk) => [
      ...(nameOf ? [nameOf(series)] : []),
      h("span.wrapped", link(`/series/${name}/stress-tests/${risk.run_id}`, textOf(risk))),
      [risk.scenario, h("small", `of ${risk.standing}`)],
      [h("b.flag", chance(risk.chance)), h("small", `alert above ${chance(risk.alert_above)}`)],
      [risk.origin, h("small", `at risk since ${risk.since}`)],
    ]);
  };
  const headings = [...(nameOf ? ["Series"] : []), "Limit", "Scenario", "Chance", "Data to"];
  return listing("Limits at risk", headings, (await Promise.all(found.map(rowsOf))).flat());
}
