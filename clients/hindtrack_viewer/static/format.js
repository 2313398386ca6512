// Numbers and names as people read them.

const UNIX_TIMES = [1e9, 1e10]; // the years 2001 to 2286; anything else is seconds on some other clock
export const isUnix = (time) => time >= UNIX_TIMES[0] && time < UNIX_TIMES[1];
const timeOfDay = new Intl.DateTimeFormat("en", { timeStyle: "medium", hourCycle: "h23" });
const day = new Intl.DateTimeFormat("en", { dateStyle: "medium" });
const dayAndTime = new Intl.DateTimeFormat("en", { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
const whole = new Intl.NumberFormat("en");
const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

export const count = (number) => whole.format(number);
export const rounded = (number) => (Math.abs(number) < 1000 ? threeDigits.format(number) : count(Math.round(number)));
export const percent = (share) => `${rounded(100 * share)}%`;
export const listed = (items) => new Intl.ListFormat("en").format(items);
export const words = (key) => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");

const exact = (_, value) => (typeof value === "bigint" ? JSON.rawJSON(String(value)) : value);
export const json = (value, indent) => JSON.stringify(value, exact, indent);

/** Quoted where a shell would otherwise act on it. */
export const shellWord = (text) => (/^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

/** A scan's time: the local time of day if it is Unix time, else its seconds. */
export function clock(time) {
  if (!Number.isFinite(time)) return "–";
  if (!isUnix(time)) return `${+time.toFixed(2) === +time.toFixed(1) ? time.toFixed(1) : time.toFixed(2)} s`;
  const tenths = Math.round(time * 10);
  return `${timeOfDay.format(tenths * 100)}.${tenths % 10}`;
}

export const date = (time) => (isUnix(time) ? day.format(time * 1000) : "");

/** A time in brief: Unix time to the second, or with its day to the minute; any other with these decimals. */
export function moment(time, withDay = false, decimals = 0) {
  if (!isUnix(time)) return `${time.toFixed(decimals)} s`;
  return (withDay ? dayAndTime : timeOfDay).format(time * 1000);
}

/** A round duration, such as "5 min". */
export function span(seconds) {
  const [size, unit] = [[30 * 86400, "month"], [7 * 86400, "week"], [86400, "d"], [3600, "h"], [60, "min"], [1, "s"]].find(([each]) => seconds % each === 0);
  return `${seconds / size} ${unit}`;
}

export function duration(seconds) {
  if (seconds < 60) return `${seconds.toFixed(1)} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
  if (seconds < 86400) return `${Math.floor(seconds / 3600)} h ${Math.floor((seconds % 3600) / 60)} min`;
  return `${(seconds / 86400).toFixed(1)} days`;
}

/** When the last scan came, from its age in seconds. */
export function ago(age) {
  if (age === null) return "none yet";
  return age < 2 ? "just now" : `${duration(age)} ago`;
}

/** `sides` are the letters for positive and negative. Five decimals are about a metre. */
export const degrees = (value, sides, decimals = 5) => `${Math.abs(value).toFixed(decimals)}° ${sides[+(value < 0)]}`;
export const latLon = (lat, lon) => `${degrees(lat, "NS")}, ${degrees(lon, "EW")}`;

export const length = (size, unit) => (unit === "m" && size >= 1000 ? `${rounded(size / 1000)} km` : `${rounded(size)} ${unit}`);
