// The stream's counters and warnings, and its sensors' values, given or learned.
import { stateOf } from "../data/health.js";
import { byId, definitions, element, update } from "../dom.js";
import { ago, count, duration, latLon, percent, rounded, words } from "../format.js";

const TONES = { ok: "good", warning: "warn", idle: "warn", failing: "bad", silent: "bad", blind: "warn" };
const UNITS = { position: ["m", "m"], geodetic: ["m", "m"], bearing_range: ["rad", "m"], bearing: ["rad"] };
const WITH_UNITS = ["noise", "region"]; // left out for boxes, whose noise goes by each one's size
const SENSOR_VALUES = {
  noise: (value, units) => [...new Set([value].flat().map((part, i) => `${rounded(part)} ${units[i]}`))].join(", "),
  detection_probability: percent,
  clutter_rate: (value) => `${rounded(value)} a scan`,
  region: (value, units) => value.map(([low, high], i) => `${rounded(high - low)} ${units[i]}`).join(" × "),
};

export function showHealth({ session, map, workspace: { catalogue, shows } }, frame) {
  const { status, isCurrent } = session;
  const { counters, health } = status;
  const refused = Object.entries(counters.refused).map(([code, n]) => [`Refused: ${words(code).toLowerCase()}`, n]);
  const mishaps = [
    ...refused,
    ["Stray scans", counters.stray_scans],
    ["Degraded scans", counters.degraded_scans],
    ["Lost checkpoints", counters.lost_checkpoints],
  ].filter(([, n]) => n > 0);
  update(byId("warnings"), (isCurrent ? health.warnings : []).map((warning) => element("li", warning)));
  update(byId("headline"), definitions([
    ["Tracks", catalogue.loaded ? `${count(catalogue.tracks.filter(shows).length)}${catalogue.isCut ? "+" : ""}` : "–"],
    ["Present", frame.isKnown ? count([...frame.scene.tracks.values()].filter(shows).filter(frame.isPresent).length) : "–"],
    ["Hindsight", session.feed === "ended" ? "All final" : hindsight(session.scene)],
  ]));
  const ifCurrent = (value) => (isCurrent ? value : "unknown");
  update(byId("health"), definitions([
    ["Health", stateBadge(ifCurrent(stateOf(status)))],
    ...(status.preset ? [["Preset", status.preset]] : []),
    ...((status.scale ?? 1) === 1 ? [] : [["Scale", `${rounded(status.scale)} units a metre`]]),
    ...(status.origin ? [["Origin", latLon(...status.origin)]] : []),
    ["Last scan", ifCurrent(ago(health.feed_age))],
    ...(isCurrent && health.behind >= 1 ? [["Behind its feed", duration(health.behind)]] : []),
    ["Scans", count(counters.scans)],
    ["Detections", count(counters.detections)],
    ["Tracks in the window", count(counters.tracks)],
    ["Hypotheses", count(counters.hypotheses)],
    ["Waiting scans", ifCurrent(count(health.backlog))],
    ["Feeders, subscribers", ifCurrent(`${count(health.feeders)}, ${count(health.subscribers)}`)],
    ...mishaps.map(([name, n]) => [name, count(n)]),
    ...(status.clock_shift ? [["Clock shifted by", duration(status.clock_shift)]] : []),
  ]));
  const { unit } = map.camera.space;
  update(byId("sensors"), session.sensors.flatMap((sensor, i) => (
    describe(sensor, isCurrent ? status.sensors?.[i] : null, status.learned.sensors?.[i], unit)
  )));
}

export function stateBadge(state) {
  const badge = element("span.badge", state === "ok" ? "OK" : words(state));
  badge.dataset.tone = TONES[state] ?? "";
  return badge;
}

/** How far back points may still be revised. */
function hindsight({ time, finalThrough, scans }) {
  const seconds = time - (finalThrough > -Infinity ? finalThrough : scans[0]?.time);
  return Number.isFinite(seconds) ? duration(seconds) : "–";
}

function describe(sensor, health, learned, unit) {
  const units = UNITS[sensor.type]?.map((each) => (each === "m" ? unit : each));
  const shown = Object.entries(SENSOR_VALUES).filter(([key]) => sensor.type in UNITS || !WITH_UNITS.includes(key));
  const rows = shown.map(([key, format]) => {
    const value = sensor[key] ?? learned?.[key];
    const text = value == null ? "–" : format(value, units);
    return [words(key), [sensor[key] == null && value != null && health?.scans !== 0 && element("span.learned", "learned"), text]];
  });
  const title = element("header", element("h2", "Sensor ", element("span.muted", sensor.name)), stateBadge(health?.state ?? "unknown"));
  return [title, element("dl.facts", definitions([["Its last scan", health ? ago(health.feed_age) : "unknown"], ...rows]))];
}
