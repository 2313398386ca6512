// The chosen track's details, at the moment that the map shows.
import { isPresentIn } from "../data/objects.js";
import { countThrough, ellipseOf, SIGMAS } from "../data/points.js";
import { byId, definitions, element, setText, tableRow, update } from "../dom.js";
import { clock, count, duration, json, latLon, length, percent, rounded } from "../format.js";

export const DARK = "dark target";
const ROWS = 6;
const CHART = [300, 40]; // its viewBox

export function showTrack({ selection, map, workspace }, frame) {
  const { id, loading, problem } = selection;
  const { scene, at } = frame;
  byId("track").hidden = id === null;
  if (id === null) return;
  const identity = selection.identity ?? scene.tracks.get(id);
  const { unit } = map.camera.space;
  const all = selection.pointsIn(scene);
  const points = all.filter(({ isEstimate }) => !isEstimate);
  const found = points.length > 0;
  const current = found && isPresentIn(frame, id) ? all[countThrough(all, at) - 1] : null;
  const state = found ? presence(points, current, frame) : loading ? "loading" : problem || "not found";
  byId("track").style.setProperty("--track", map.colourOf(identity ?? { id }));
  byId("follow").setAttribute("aria-pressed", map.camera.following);
  byId("follow").hidden = byId("track-speed").hidden = !found;
  update(byId("track-title"), [`Track ${id} `, element("small", state)]);
  const facts = found ? [...nameFacts(identity, workspace.catalogue), ...classFacts(identity), ["Probability", percent(identity.probability)], ...stateFacts(current, unit), ...lifeFacts(points, unit)] : [];
  update(byId("track-facts"), definitions(facts));
  const stop = Math.max(countThrough(all, at), 1);
  const recent = all.slice(Math.max(stop - ROWS, 0), stop).reverse();
  update(byId("track-points"), found ? pointRows(recent, scene.finalThrough) : []);
  update(byId("track-data"), attachments(recent.find(({ detection }) => detection !== null)));
  if (found) drawSpeed(points, at, scene.finalThrough, unit);
}

const speedOf = ({ vx, vy }) => Math.hypot(vx, vy);

function presence(points, current, { at, isKnown }) {
  if (at < points[0].time) return "not here yet";
  if (!isKnown) return "loading";
  const isPast = at > points.at(-1).time;
  if (!current) return isPast ? "gone" : "hidden";
  if (!current.isEstimate) return "present";
  return isPast ? "present, predicted" : "present, interpolated";
}

/** Of the moment shown, and so only of an object that is present. */
function stateFacts(point, unit) {
  if (!point) return [];
  return [
    ...traitFacts(point, unit),
    ["Speed", `${speedOf(point).toFixed(1)} ${unit}/s`],
    ["95% within", length(Number((SIGMAS * ellipseOf(point.covariance).long).toPrecision(2)), unit)],
  ];
}

function lifeFacts(points, unit) {
  const steps = (some, measure) => some.slice(1).map((point, i) => measure(some[i], point));
  const detected = points.filter(({ detection }) => detection !== null);
  const travelled = steps(points, (a, b) => Math.hypot(b.x - a.x, b.y - a.y)).reduce((sum, step) => sum + step, 0);
  const longestGap = steps(detected, (a, b) => b.time - a.time).reduce((most, gap) => Math.max(most, gap), 0);
  return [
    ["Tracked for", duration(points.at(-1).time - points[0].time)],
    ["Travelled", length(travelled, unit)],
    ["Detected", detected.length === 1 ? "once" : `${count(detected.length)} times`],
    ["Longest gap", duration(longestGap)],
  ];
}

function nameFacts({ name }, { hasNames }) {
  return name !== null || hasNames ? [["Identity", name ?? `none: a ${DARK}`]] : [];
}

function classFacts({ class: name, classProbability }) {
  return name === null ? [] : [["Class", name], ["Class probability", percent(classProbability)]];
}

function traitFacts({ z, size, yaw, lat, lon, altitude, height }, unit) {
  return [
    lat !== null && ["Position", element("span.wide", latLon(lat, lon))],
    altitude !== null && ["Altitude", `${rounded(altitude)} m`],
    height !== null && ["Height", `${height.toFixed(2)} m`],
    z !== null && ["z", `${z.toFixed(2)} ${unit}`],
    size !== null && ["Size", `${size.map(rounded).join(" × ")} ${unit}`],
    yaw !== null && ["Yaw", `${Math.round((180 * yaw) / Math.PI)}°`],
  ].filter(Boolean);
}

function pointRows(points, finalThrough) {
  const rows = points.map(({ time, x, y, detection, isEstimate }) => {
    const source = detection === null ? element("span.muted", isEstimate ? "estimate" : "missed") : String(detection);
    const row = tableRow("td", [clock(time), x.toFixed(2), y.toFixed(2), source]);
    row.title = time > finalThrough ? "May still be revised" : "Final";
    row.classList.toggle("revisable", time > finalThrough);
    return row;
  });
  return [tableRow("th", ["Time", "x", "y", "Detection"]), ...rows];
}

/** What came with the newest detection. */
function attachments(point) {
  if (!point) return [];
  const { detection, sensor, score, data } = point;
  if (typeof detection !== "string" && sensor === null && score === null && data === null) return [];
  const sent = Object.entries({ detection, sensor, score, data }).filter(([, value]) => value !== null);
  const text = (value) => (typeof value === "string" ? value : json(value, 2));
  return [element("pre", sent.flatMap(([key, value]) => [element("span.muted", `${key} `), `${text(value)}\n`]))];
}

function drawSpeed(points, at, finalThrough, unit) {
  const [width, height] = CHART;
  const every = Math.ceil(points.length / width);
  const shown = points.filter((_, i) => i % every === 0 || i === points.length - 1);
  const [start, end] = [points[0].time, points.at(-1).time];
  const top = points.reduce((most, point) => Math.max(most, speedOf(point)), 0);
  const across = (time) => ((width * (time - start)) / (end - start || 1)).toFixed(1);
  const up = (point) => (height * (1 - (0.9 * speedOf(point)) / Math.max(top, 0.5))).toFixed(1);
  const line = (some) => some.map((point, i) => `${i ? "L" : "M"}${across(point.time)} ${up(point)}`).join("");
  const final = countThrough(shown, finalThrough);
  byId("speed-final").setAttribute("d", line(shown.slice(0, final)));
  byId("speed-window").setAttribute("d", line(shown.slice(Math.max(final - 1, 0))));
  byId("speed-now").setAttribute("d", at >= start && at <= end ? `M${across(at)} 0V${height}` : "");
  setText("top-speed", `at most ${rounded(Number(top.toFixed(1)))} ${unit}/s`);
}
