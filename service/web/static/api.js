// Calls to the public API.

import { h } from "./dom.js";
import { askForKey, storedKey } from "./key.js";

/** The service's problem details. `status` is 0 if it did not answer. */
export class ApiError extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

async function send(method, path, { query = {}, json, files, headers = {}, signal } = {}) {
  // Relative to the page, so that the service may sit under a proxy's prefix.
  const url = new URL(`.${path}`, document.baseURI);
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values ?? []].flat()) url.searchParams.append(name, value);
  }
  let body;
  if (files) {
    body = new FormData();
    for (const file of files) body.append("files", file);
  } else if (json) {
    body = JSON.stringify(json);
    headers = { ...headers, "Content-Type": "application/json" };
  }
  for (;;) {
    const key = storedKey();
    const authorized = key ? { ...headers, Authorization: `Bearer ${key}` } : headers;
    const response = await fetch(url, { method, body, signal, headers: authorized }).catch((error) => {
      if (error.name === "AbortError") throw error;
      const changed = files ? " If the file has changed since you chose it, choose it again." : "";
      throw new ApiError({
        status: 0,
        detail: `The service does not answer. Is it running?${changed}`,
      });
    });
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({}));
    if (response.status === 401 && (key !== storedKey() || (await askForKey(key && problem.detail)))) continue;
    throw new ApiError({
      status: response.status,
      detail: `The service answered ${response.status}.`,
      ...problem,
    });
  }
}

export const call = async (method, path, options) => (await send(method, path, options)).json();

export const get = (path, options) => call("GET", path, options);

export const remove = (path, options) => send("DELETE", path, options);

/** Every item of a list that comes in pages. */
export async function getAll(path, { query, signal } = {}) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(path, { query: { ...query, limit: 1000, cursor }, signal });
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}

/** Save an answer as a file, unless `options.check` throws. A plain link could not carry the key. */
export async function download(name, path, { query = {}, check } = {}) {
  // People open these in Excel, which garbles accents unless there is a byte-order mark.
  const file = await (await send("GET", path, { query: { bom: query.format === "csv" || null, ...query } })).blob();
  await check?.();
  const href = URL.createObjectURL(file);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** What the service has at `path`, or null. */
export const find = (path, options) =>
  get(path, options).catch((error) => (error.problem?.status === 404 ? null : Promise.reject(error)));

/** A PATCH merges objects, so one that is to replace `before` must name what goes. */
export function replacing(before, after) {
  if (![before, after].every(isRecord)) return after;
  const gone = Object.keys(before).map((name) => [name, null]);
  const kept = Object.entries(after).map(([name, value]) => [name, replacing(own(before, name), value ?? null)]);
  return Object.fromEntries([...gone, ...kept]);
}

const isRecord = (value) => value != null && Object.getPrototypeOf(value) === Object.prototype;

/** By a user's name, which may be "constructor". */
export const own = (record, name) => (record && Object.hasOwn(record, name) ? record[name] : undefined);

export const seriesPath = (name) => `/v1/series/${encodeURIComponent(name)}`;

export const panelPath = (name) => `/v1/panels/${encodeURIComponent(name)}`;

/** Where a series' model and parts are set. */
export const ownerPath = ({ name, panel }) => (panel ? panelPath(panel) : seriesPath(name));
