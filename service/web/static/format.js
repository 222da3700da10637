// Numbers and dates as text. What is not a number shows as a dash.

export const NONE = "–";
const formats = new Map();

export function number(value, decimals = 0, signDisplay = "negative") {
  if (!Number.isFinite(value)) return NONE;
  const key = `${decimals} ${signDisplay}`;
  if (!formats.has(key)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(key, new Intl.NumberFormat("en-US", { ...digits, signDisplay }));
  }
  return formats.get(key).format(value).replace("-", "−");
}

export const signed = (value, decimals) => number(value, decimals, "exceptZero");

/** A share that would round to nothing shows as "<0.01%", since zero means that it is gone. */
export function percent(share, decimals = 2) {
  if (!Number.isFinite(share)) return NONE;
  const least = 10 ** -decimals;
  if (share > 0 && 100 * share < least / 2) return `<${number(least, decimals)}%`;
  return `${number(100 * share, decimals)}%`;
}

/** Decimals, in percent, that give the smallest of these shares about two digits. */
export function decimalsFor(shares, most = 3) {
  const smallest = shares.reduce((least, share) => (share > 0 && share < least ? share : least), 1);
  return Math.min(most, Math.max(2, Math.ceil(-Math.log10(smallest)) - 1));
}

// `percent`, `chance` and `amount` agree with darma/wording.py, and a test holds them to that.
export const chance = (p) => (p >= 0.9995 && p < 1 ? ">99.9%" : percent(p, 1));

export const amountDecimals = (value) =>
  value ? Math.min(Math.max(4 - Math.floor(Math.log10(Math.abs(value))), 0), 10) : 0;

export const amount = (value) => number(value, amountDecimals(value));

/** How a chart or a table writes its values. */
export const SHARES = { scale: 100, unit: "%", format: percent };
export const AMOUNTS = { scale: 1, unit: "", format: amount };
export const measureOf = ({ unit }) => (unit === "amount" ? AMOUNTS : SHARES);

/** Without the noise of binary fractions: 0.07 times 100 is 7. */
export const scaled = (value, factor) => Number((value * factor).toPrecision(14));

export const pValue = (p) => (p != null && p < 0.001 ? "<0.001" : number(p, 3));

export const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;

const PERIODS = { business_daily: "weekday ", other: "" };

/** Such as "550 weekly rows". */
export const rowCount = ({ rows, frequency }) => count(rows, `${PERIODS[frequency] ?? `${frequency} `}row`);

/** A moment in the reader's own time zone, which is named. */
export function moment(iso) {
  if (!iso) return NONE;
  const time = new Date(iso);
  const day = [time.getFullYear(), time.getMonth() + 1, time.getDate()];
  const clock = { hour: "2-digit", minute: "2-digit", timeZoneName: "short" };
  return `${day.map((n) => String(n).padStart(2, "0")).join("-")} ${time.toLocaleTimeString("en-GB", clock)}`;
}
