// Times as milliseconds since 1970. They keep their fractions, which a Date drops.

export function parseTime(text) {
  const [fraction = ""] = /\.\d+/.exec(text) ?? [];
  return Date.parse(text.replace(fraction, "")) + 1000 * Number(fraction);
}

/** RFC 3339, to the microsecond. */
export function printTime(time) {
  const microseconds = Math.round(1000 * time);
  const whole = Math.floor(microseconds / 1000);
  const rest = String(microseconds - 1000 * whole).padStart(3, "0");
  return new Date(whole).toISOString().replace("Z", `${rest}Z`);
}

/** How far the reader's clock is ahead of UTC at that time. */
export const clockOffset = (time) => -60_000 * new Date(time).getTimezoneOffset();

export const zoneName = (time) =>
  new Intl.DateTimeFormat("en", { timeZoneName: "short" })
    .formatToParts(time)
    .find(({ type }) => type === "timeZoneName").value;
