// Durations as the host's config writes them.

/** @type {[number, string][]} Nanoseconds, and the unit's names. */
const NAMES = [
  [1, "ns nanos nanosecond nanoseconds"],
  [1e3, "us \u00b5s \u03bcs micros microsecond microseconds"],
  [1e6, "ms millis millisecond milliseconds"],
  [1e9, "s sec secs second seconds"],
  [60e9, "m min mins minute minutes"],
  [3600e9, "h hr hrs hour hours"],
  [86400e9, "d day days"],
];

const UNITS = new Map(NAMES.flatMap(([size, names]) => names.split(" ").map((n) => [n, size])));

/**
 * Gives milliseconds.
 * @param {string} text
 */
export function parseDuration(text) {
  let nanoseconds = 0;
  const rest = text.replace(/\s*(\d+(?:\.\d+)?)\s*([^\d\s]+)\s*/gy, (_, amount, unit) => {
    nanoseconds += Number(amount) * (UNITS.get(unit) ?? Number.NaN);
    return "";
  });
  if (text === "" || rest !== "" || !(nanoseconds < 2 ** 64)) {
    throw new TypeError(`"${text}" is not a duration such as "30s", "100ms" or "1m30s"`);
  }
  return Math.round(nanoseconds) / 1e6;
}
