// The one period of the counts, the movements, the heat map and the files.
import { isUnix } from "../format.js";
import { get } from "./api.js";

const LAST_DATE = 6e10; // later times are on no calendar

export class Period {
  length = Infinity; // seconds before the time shown, or null for `from` and `to`
  from = null; // null is the beginning
  to = null; // and the time shown
  statistics = false;

  /** {start, end, isLive}. It never reaches into the future. `start` may be -Infinity. */
  bounds({ last, at, mode }) {
    const shown = mode === "live" ? last : at;
    if (this.length !== null) return { start: shown - this.length, end: shown, isLive: mode === "live" };
    return { start: this.from ?? -Infinity, end: Math.min(this.to ?? shown, last), isLive: this.to === null && mode === "live" };
  }
}

/**
 * The period's start, brought up to the first event or point that is kept, and the time through which any of it is
 * deleted. Without a start the daemon gives an area's totals, which deleted events are still part of.
 */
export async function keptPart(path, { start, end, first }) {
  const { events, gap } = await get(`${path}/events`, { limit: 1 });
  const kept = gap ? gap.through + Math.max(Math.abs(gap.through) * Number.EPSILON, 1e-9) : Math.min(first, events[0]?.time ?? first);
  return { start: start > end ? start : Math.min(Math.max(start, kept), end), deleted: gap?.through >= start ? gap.through : null };
}

/** The options for periods of so many seconds on the clock's marks, which are the local ones in Unix time. */
export function clockOptions(time, seconds) {
  const named = { [7 * 86400]: "week", [30 * 86400]: "month" }[seconds] ?? `${seconds}s`;
  return {
    every: seconds ? (Math.abs(time) < LAST_DATE ? named : seconds) : null,
    timezone: isUnix(time) ? Intl.DateTimeFormat().resolvedOptions().timeZone : null,
  };
}
