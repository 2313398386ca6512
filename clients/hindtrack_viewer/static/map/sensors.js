// Where the sensors stand and look, and the raw detections that they report.
import { project } from "../data/geodesy.js";
import { countThrough } from "../data/points.js";
import { DETECTION_SECONDS } from "../data/scene.js";
import { spotOf } from "./areas.js";
import { nthColour } from "./palette.js";
import { circle, font, label, tracePolygon } from "./pen.js";

const MOST_OLD_DETECTIONS = 1500;
const WASH = 0.03; // faint, as footprints overlap
const DIMMED = 0.2; // beside a camera that is singled out
const QUARTER_TURN = Math.PI / 2;

/** A moving sensor stands where its newest scan says. */
function poseOf({ name, pose }, { scene, at }) {
  return scene.scans.findLast((scan) => scan.sensor === name && scan.time <= at)?.pose ?? pose;
}

const positionOf = (pose, { space: { origin } }) =>
  pose?.position ?? (pose && origin ? project(origin, [pose.lat, pose.lon]) : [0, 0]);

/** Add to the path in a sensor's own frame, in metres. Headings run clockwise from +y. */
function inFrameOf({ context, camera }, pose, trace) {
  const [x, y] = positionOf(pose, camera);
  context.save();
  context.translate(camera.screenX(x), camera.screenY(y));
  context.rotate(pose?.heading ?? 0);
  context.scale(camera.scale, -camera.scale);
  trace(Math.hypot(x - camera.x, y - camera.y) + (camera.width + camera.height) / camera.scale);
  context.restore();
}

function traceRegion(context, { type, region }, offScreen) {
  const [[low, high], [near, far] = [0, offScreen]] = region;
  if (type === "position") return context.rect(low, near, high - low, far - near);
  const arc = (range, from, to) => context.arc(0, 0, Math.max(range, 0), QUARTER_TURN - from, QUARTER_TURN - to, to > from);
  arc(far, low, high);
  if (high - low < 3.99 * QUARTER_TURN) arc(near, high, low);
  context.closePath();
}

/** The part of the floor that a camera sees. */
export function drawFootprint({ context, camera }, points, colour, strength = 1) {
  tracePolygon(context, points.map((point) => spotOf(camera, point)), true);
  Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.25, globalAlpha: WASH * strength });
  context.fill();
  context.globalAlpha = 0.7 * strength;
  context.stroke();
}

/** A camera in trouble has a broken outline, and its state beside its name. That stands at the picture's lower edge. */
function drawCamera(view, name, { number, state, footprint, isDimmed }) {
  const { context, camera, palette } = view;
  const isAiling = state === "silent" || state === "blind";
  const colour = nthColour(palette, number);
  if (!footprint.length) return;
  context.save();
  context.setLineDash(isAiling || state === "waiting" ? [5, 5] : []);
  drawFootprint(view, footprint, colour, isDimmed ? DIMMED : 1);
  context.setLineDash([]);
  const { left, top } = spotOf(camera, footprint[0]);
  Object.assign(context, { font: font(11, 600), textAlign: "center", globalAlpha: isDimmed ? 2 * DIMMED : 1 });
  label(context, isAiling ? `${name}: ${state}` : name, left, top + 4, isAiling ? palette.refused : colour, palette.ground);
  context.restore();
}

/** Each sensor's region where one was given, and a mark at each that measures from a place of its own. */
export function drawSensors(view, sensors, frame) {
  const { context, camera, palette } = view;
  context.font = font(11);
  for (const sensor of sensors) {
    if (sensor.camera) drawCamera(view, sensor.label, sensor.camera);
    if (sensor.type === "box") continue;
    const pose = poseOf(sensor, frame);
    context.beginPath();
    if (sensor.region) inFrameOf(view, pose, (offScreen) => traceRegion(context, sensor, offScreen));
    Object.assign(context, { fillStyle: palette.region, strokeStyle: palette.border, lineWidth: 1 });
    context.fill();
    context.stroke();
    if (["position", "geodetic"].includes(sensor.type)) continue;
    const [x, y] = positionOf(pose, camera);
    const spot = { left: camera.screenX(x), top: camera.screenY(y) };
    label(context, sensor.label, spot.left + 12, spot.top + 4, palette.axis, palette.ground);
    Object.assign(context, { strokeStyle: palette.axis, lineWidth: 1.5 });
    context.beginPath();
    for (const radius of [2, 7]) circle(context, spot, radius);
    context.stroke();
  }
}

/** A bearing alone is a ray. Only the newest are drawn, as older ones would fill the map. */
export function drawBearings(view, sensors, { scene, at }) {
  const { context, palette } = view;
  Object.assign(context, { strokeStyle: palette.detection, globalAlpha: 0.5 });
  context.beginPath();
  for (const { name, pose } of sensors.filter(({ type }) => type === "bearing")) {
    const scan = scene.scans.findLast(({ sensor, time }) => sensor === name && time <= at);
    inFrameOf(view, scan?.pose ?? pose, (offScreen) => {
      for (const bearing of scan?.bearing ?? []) {
        context.moveTo(0, 0);
        context.lineTo(offScreen * Math.sin(bearing), offScreen * Math.cos(bearing));
      }
    });
  }
  context.stroke();
}

/** Crosses that fade with age. The newest scan is always drawn, older ones while there is room. A camera's have its colour. */
export function drawDetections({ context, camera, palette, crowded, sensors }, { scene, at }) {
  const cameras = new Map(sensors.length > 1 ? sensors.map((sensor) => [sensor.name, sensor.camera]) : []);
  const stop = countThrough(scene.scans, at);
  let room = crowded ? 0 : MOST_OLD_DETECTIONS;
  for (let k = stop - 1; k >= 0; k--) {
    const { time, sensor, x, y } = scene.scans[k];
    const newest = time === scene.scans[stop - 1].time;
    const freshness = 1 - (at - time) / DETECTION_SECONDS;
    if (!newest && (freshness <= 0 || room <= 0)) break;
    const source = cameras.get(sensor);
    if (source?.isDimmed) continue;
    context.strokeStyle = source ? nthColour(palette, source.number) : palette.detection;
    const arm = newest && !crowded ? 3.5 : 2;
    context.globalAlpha = newest ? (crowded ? 0.55 : 0.95) : 0.5 * freshness;
    context.beginPath();
    for (let i = 0; i < x.length; i++) {
      const [left, top] = [camera.screenX(x[i]), camera.screenY(y[i])];
      if (!camera.shows(left, top, arm)) continue;
      context.moveTo(left - arm, top - arm);
      context.lineTo(left + arm, top + arm);
      context.moveTo(left + arm, top - arm);
      context.lineTo(left - arm, top + arm);
      room--;
    }
    context.stroke();
  }
}
