// The choice of a period, which the Counts and Export tabs share, and the questions that follow from it.
import { byId, setProblem } from "../dom.js";
import { isUnix, moment } from "../format.js";

const CHOSEN = "chosen";
const fields = { from: byId("period-from"), to: byId("period-to") };

/** A time as its field takes it: the local date and time, to the second, or else seconds. */
function textOf(time, field) {
  if (!Number.isFinite(time)) return "";
  if (field.type === "number") return String(Number(time.toFixed(3)));
  const date = new Date(Math.floor(time) * 1000);
  return new Date(date - 60_000 * date.getTimezoneOffset()).toISOString().slice(0, 19);
}

function timeIn({ type, value }) {
  if (!value) return null;
  return type === "number" ? Number(value) : new Date(value) / 1000;
}

export function wirePeriod(app) {
  const change = (changes) => {
    Object.assign(app.workspace.period, changes);
    app.redraw();
  };
  const startOf = () => {
    const { start } = app.workspace.period.bounds(app.player);
    return start > -Infinity ? start : null;
  };
  byId("period").addEventListener("change", ({ target: { value } }) => {
    const { end } = app.workspace.period.bounds(app.player);
    change(value === CHOSEN ? { length: null, from: startOf(), to: end } : { length: Number(value), from: null, to: null });
  });
  for (const [key, field] of Object.entries(fields)) {
    field.addEventListener("change", () => change({ length: null, from: startOf(), [key]: timeIn(field) }));
    field.addEventListener("blur", app.redraw);
  }
  byId("statistics").addEventListener("change", ({ target }) => change({ statistics: target.checked }));
}

export function showPeriod({ workspace: { period, counts, only }, player, session, map }) {
  const { finalThrough, revisions } = session.scene;
  const bounds = period.bounds(player);
  const question = { subject: { period: { ...period }, class: only }, ...bounds, first: player.first, finalThrough, revisions };
  if (Number.isFinite(bounds.end)) counts.ask(question, !map.hidden.has("heat"));

  const { answer } = counts.totals;
  const shown = { from: period.from ?? answer?.start ?? Math.max(bounds.start, player.first), to: period.to ?? bounds.end };
  for (const [key, field] of Object.entries(fields)) {
    if (document.activeElement === field) continue;
    const type = isUnix(player.last) ? "datetime-local" : "number";
    if (field.type !== type) Object.assign(field, { type, step: type === "number" ? "any" : 1 });
    field.value = textOf(shown[key], field);
  }
  const choice = String(period.length ?? CHOSEN);
  if (document.activeElement !== byId("period") && byId("period").value !== choice) byId("period").value = choice;
  byId("statistics").checked = period.statistics;
  const deleted = answer?.deleted == null ? [] : [`History up to ${moment(answer.deleted, true, 1)} has been deleted, and is not counted.`];
  setProblem("period-lacks", [...new Set([...deleted, ...(answer?.warnings ?? []), ...(counts.flows.answer?.warnings ?? [])])].join(" "));
}
