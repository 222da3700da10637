// Drivers' paths, typed as numbers from step 1 or as DATE=NUMBER for each period.

import { own } from "../api.js";
import { field, textInput } from "../components/forms.js";

export const PATH_HELP = "Values from step 1 with spaces between, such as 4.5 5 5.5. The last one holds.";
const DATED = /^(\d{4}-\d\d-\d\d)=(.+)$/;
const isNumber = (text) => /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);

function written(path) {
  if (!Array.isArray(path))
    return Object.entries(path ?? {})
      .map((pair) => pair.join("="))
      .join(" ");
  return path.slice(0, path.findLastIndex((value) => value !== path.at(-1)) + 2).join(" ");
}

/** Undefined if the text is no path. */
function parsed(text, steps, dated = true) {
  const words = text.trim().split(/,?\s+/);
  if (words.every(isNumber)) {
    return Array.from({ length: Math.max(steps, words.length) }, (_, i) => Number(words[i] ?? words.at(-1)));
  }
  const pairs = words.map((word) => word.match(DATED));
  if (!dated || !pairs.every((pair) => pair && isNumber(pair[2]))) return undefined;
  return Object.fromEntries(pairs.map(([, date, value]) => [date, Number(value)]));
}

/** A field for each driver. `read(steps)` gives the paths of those that are filled in. */
export function driverFields(names, paths, placeholder, { dated } = { dated: true }) {
  const inputs = [...new Set([...names, ...Object.keys(paths ?? {})])].map((name) => {
    const input = textInput(written(own(paths, name)), { placeholder, size: 40 });
    const advice = `${PATH_HELP} Use a decimal point.${dated ? " Or go by each period’s last day: 2026-03-31=4.5." : ""}`;
    input.addEventListener("input", () =>
      input.setCustomValidity(!input.value.trim() || parsed(input.value, 1, dated) ? "" : advice),
    );
    return [name, input];
  });
  const filled = () => inputs.filter(([, input]) => input.value.trim());
  return {
    fields: inputs.map(([name, input]) => field(`Path of ${name}`, input)),
    read: (steps) => Object.fromEntries(filled().map(([name, input]) => [name, parsed(input.value, steps)])),
  };
}
