// What lies under the tracks: a grid in metres, the sensors and their raw detections.
import { countThrough } from "../data/points.js";
import { DETECTION_SECONDS } from "../data/scene.js";
import { circle, font, label } from "./pen.js";

const GRID_PIXELS = 64; // at least, between lines
const MOST_OLD_DETECTIONS = 1500;

/** The grid's spacing in metres: 1, 2 or 5 times a power of ten. */
export function gridStep(camera) {
  const least = GRID_PIXELS / camera.scale;
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((factor) => factor * power >= least) * power;
}

export function drawGrid({ context, camera, palette }) {
  const step = gridStep(camera);
  const multiples = (low, high) => {
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
  };
  const text = (metres) => metres.toFixed(Math.max(0, -Math.floor(Math.log10(step))));
  const columns = multiples(camera.worldX(0), camera.worldX(camera.width));
  const rows = multiples(camera.worldY(camera.height), camera.worldY(0));
  context.fillStyle = palette.grid;
  for (const x of columns) context.fillRect(Math.round(camera.screenX(x)), 0, 1, camera.height);
  for (const y of rows) context.fillRect(0, Math.round(camera.screenY(y)), camera.width, 1);
  context.fillStyle = palette.axis;
  context.font = font(10);
  for (const x of columns) {
    if (camera.screenX(x) > 40) context.fillText(text(x), Math.round(camera.screenX(x)) + 4, camera.height - 5);
  }
  for (const y of rows) {
    if (camera.screenY(y) < camera.height - 20) context.fillText(text(y), 5, Math.round(camera.screenY(y)) - 4);
  }
}

/** Mark each sensor that measures from a place of its own. */
export function drawSensors({ context, camera, palette }, sensors) {
  context.font = font(11);
  for (const { type, name, pose } of sensors) {
    if (type === "position") continue;
    const [x, y] = pose?.position ?? [0, 0];
    const spot = { left: camera.screenX(x), top: camera.screenY(y) };
    label(context, name, spot.left + 12, spot.top + 4, palette.axis, palette.ground);
    context.strokeStyle = palette.axis;
    context.lineWidth = 1.5;
    context.beginPath();
    for (const radius of [2, 7]) circle(context, spot, radius);
    context.stroke();
  }
}

/** Crosses that fade with age. The newest scan is always drawn, older ones while there is room. */
export function drawDetections({ context, camera, palette, crowded }, { scene, at }) {
  const stop = countThrough(scene.scans, at);
  let room = crowded ? 0 : MOST_OLD_DETECTIONS;
  context.strokeStyle = palette.detection;
  for (let k = stop - 1; k >= 0; k--) {
    const { time, x, y } = scene.scans[k];
    const newest = time === scene.scans[stop - 1].time;
    const freshness = 1 - (at - time) / DETECTION_SECONDS;
    if (!newest && (freshness <= 0 || room <= 0)) break;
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
