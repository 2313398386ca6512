// A camera's picture: its edge, the detector's boxes, and the tracks' smoothed ones.
import { boundsOf, countThrough } from "../data/points.js";
import { boxAt, rectangleOf } from "./layout.js";
import { font } from "./pen.js";
import { inkFor } from "./tracks.js";

const TAG_HEIGHT = 14; // pixels
const LONGEST_CLASS = 20; // characters on a tag; the track's panel has them all

/** The detector's boxes in the last scan at or before a moment. */
const detectedAt = ({ scene: { scans }, at }) => scans[countThrough(scans, at) - 1]?.box ?? [];

export const boundsOfBoxes = (boxes) => boundsOf(boxes.flatMap(([left, top, right, bottom]) => [{ x: left, y: top }, { x: right, y: bottom }]));

/** What the fitted view must show: the whole image, or the boxes if its size is not known. */
export function pictureBounds({ image }, frame) {
  const tracked = () => Array.from(frame.scene.tracks.values(), ({ points }) => boxAt(points, frame.at));
  return boundsOfBoxes(image ? [[0, 0, ...image]] : [...detectedAt(frame), ...tracked()]);
}

export function drawImageEdge({ context, camera, palette }) {
  if (!camera.space.image) return;
  Object.assign(context, { fillStyle: palette.region, strokeStyle: palette.border, lineWidth: 1 });
  context.beginPath();
  context.rect(...rectangleOf([0, 0, ...camera.space.image], camera));
  context.fill();
  context.stroke();
}

export function drawDetections({ context, camera, palette }, frame) {
  Object.assign(context, { strokeStyle: palette.detection, globalAlpha: 0.45, lineWidth: 1 });
  for (const box of detectedAt(frame)) context.strokeRect(...rectangleOf(box, camera));
}

export function drawBoxes(view, figures) {
  for (const figure of figures.filter(({ rectangle }) => rectangle)) {
    view.context.globalAlpha = inkFor(view, figure);
    view.context.lineWidth = [view.selected, view.hovered].includes(figure.track.id) ? 3 : 2;
    view.context.strokeRect(...figure.rectangle);
  }
}

/** Each track's id, and its identity or class, on the top edge of its box. */
export function drawTags(view, figures) {
  const { context, palette } = view;
  context.font = font(11, 600);
  for (const figure of figures.filter(({ rectangle }) => rectangle)) {
    const { track, rectangle: [left, top] } = figure;
    const text = `${track.id} ${(track.name ?? track.class ?? "").slice(0, LONGEST_CLASS)}`.trim();
    context.globalAlpha = inkFor(view, figure);
    context.fillRect(left - 1, top - TAG_HEIGHT, context.measureText(text).width + 6, TAG_HEIGHT);
    context.fillStyle = palette.ground;
    context.fillText(text, left + 2, top - 3);
  }
}
