// The shapes of lines and zones, and putting together what two people did to one.
//
// A shape is {kind, name, points}, with any other keys that the daemon gave, and never changes. null is none.

const KINDS = { line: "lines", zone: "zones" };
const PARTS = ["name", "points", "anchor", "min_dwell"];
const LONGEST_ID = 100;
const NUMBERED = /^(Line|Zone) \d+$/;

export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const isFlipped = (a, b) => same(a, b.toReversed());

/** [{id, shape}], from the daemon's areas. */
export const entriesOf = (message) => Object.entries(KINDS).flatMap(([kind, key]) => (
  message[key].map(({ id = null, name, points, ...rest }) => ({ id, shape: { kind, name, points, ...rest } }))
));

export const messageOf = (entries) => Object.fromEntries(Object.entries(KINDS).map(([kind, key]) => (
  [key, entries.filter(({ shape }) => shape?.kind === kind).map(({ id, shape }) => ({ ...shape, kind: undefined, id: id ?? undefined }))]
)));

/** Whether the page chose its name. */
export const isUnnamed = ({ name }) => NUMBERED.test(name);

export function freeName(kind, taken) {
  const nameOf = (number) => `${kind === "line" ? "Line" : "Zone"} ${number}`;
  let number = 1;
  while (taken.includes(nameOf(number))) number++;
  return nameOf(number);
}

/**
 * The shape with both the change from `base` to `mine` and that to `theirs`. Its parts, and a line's direction, are
 * changed apart. Where both changed the same thing, or one deleted what the other changed, they clash and mine holds.
 */
export function merge(base, mine, theirs) {
  let clashes = false;
  const pick = (was, ours, others, combine = () => undefined) => {
    if (same(was, others)) return ours;
    if (same(was, ours) || same(ours, others)) return others;
    const both = combine(was, ours, others);
    clashes ||= both === undefined;
    return both === undefined ? ours : both;
  };
  const withFlip = (was, ours, others) => {
    if (isFlipped(was, ours)) return others.toReversed();
    if (isFlipped(was, others)) return ours.toReversed();
  };
  const byParts = () => {
    if (!base || !theirs) return;
    if (!mine) return isUnnamed(base) && isUnnamed(theirs) && same(base.points, theirs.points) ? null : undefined; // only renumbered
    const parts = PARTS.map((key) => [key, pick(base[key], mine[key], theirs[key], key === "points" ? withFlip : undefined)]);
    return { ...theirs, ...Object.fromEntries(parts) };
  };
  return { shape: pick(base, mine, theirs, byParts), clashes };
}

const hasName = (a, b) => a.kind === b.kind && a.name === b.name;
const hasPoints = (a, b) => a.kind === b.kind && (same(a.points, b.points) || isFlipped(a.points, b.points));
/** The id that an area with none is given at its first edit. Every page gives it the same, and so can find it again. */
export const idFrom = ({ name }) => encodeURIComponent(name).slice(0, LONGEST_ID);

const lacksId = (area, entry) => area.id === null || entry.id === null;

// The surest sign first.
const SIGNS = [
  (area, entry) => entry.id !== null && entry.id === area.id,
  (area, entry) => area.id === null && area.saved && entry.id === idFrom(area.saved),
  (area, entry) => lacksId(area, entry) && same(area.saved ?? area.shape, entry.shape),
  (area, entry) => lacksId(area, entry) && area.saved && hasPoints(area.saved, entry.shape),
  (area, entry) => lacksId(area, entry) && area.saved && hasName(area.saved, entry.shape),
];

/** A map from each of the daemon's entries to the page's area that it is, where there is one. */
export function pair(areas, entries) {
  const found = new Map();
  const left = new Set(areas);
  for (const isSame of SIGNS) {
    for (const entry of entries.filter((each) => !found.has(each))) {
      const area = [...left].find((each) => isSame(each, entry));
      if (left.delete(area)) found.set(entry, area);
    }
  }
  return found;
}
