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
    const figures = own.map((each) => h("span.paired", `${each.scenario} `, h("b", chance(each.chance))));
    return h("span.wrapped", h("small", textOf(first)), figures);
  });
}

/** A row for each limit at risk in these series. With `nameOf`, it starts with its series. */
export async function riskTable(found, nameOf) {
  const rowsOf = async (series) => {
    const { name, limits_at_risk: risks, stress_tests: tests } = series;
    const textOf = await limitNamer(risks.map(({ standing }) => tests[standing]));
    const byLimit = Map.groupBy(risks, (risk) => JSON.stringify([risk.standing, textOf(risk)]));
    return [...byLimit.values()].map((same) => {
      const [{ standing, run_id: run, origin, alert_above: alert }] = same;
      const line = (risk) =>
        h(
          "div",
          h("b.flag", chance(risk.chance)),
          ` ${risk.scenario}`,
          risk.chance <= alert && h("span.note", " not yet clearly below"),
        );
      return [
        ...(nameOf ? [nameOf(series)] : []),
        h(
          "span.wrapped",
          link(`/series/${name}/stress-tests/${run}`, textOf(same[0])),
          h("small", `In ${standing}, which alerts above ${chance(alert)}`),
        ),
        same.map(line),
        [origin, h("small", `at risk since ${same.map(({ since }) => since).sort()[0]}`)],
      ];
    });
  };
  const headings = [...(nameOf ? ["Series"] : []), "Limit", "Chance", "Data to"];
  return listing("Limits at risk", headings, (await Promise.all(found.map(rowsOf))).flat());
}
