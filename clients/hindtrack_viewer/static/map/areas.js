// Lines and zones on the map: how they are drawn, with their counts, and which is under a pixel.
import { isSaved } from "../data/areas.js";
import { placeOf } from "../data/space.js";
import { count } from "../format.js";
import { distanceToSegment } from "./layout.js";
import { circle, drawHandles, font, SMALL_MAP, tracePolygon } from "./pen.js";

// In pixels:
const REACH = 7;
const ARROW = 24;
const TAG_HEIGHT = 22;
const TAG_GAP = 9; // between a tag and its area
const SHORTEST_SPLIT = 40; // a shorter edge has no room for a handle in its middle
const TOOLBAR = 56; // from the top and right of the map, where a tag would be covered
const LONGEST_NAME = 24; // characters on a tag; the panel has them all

export const spotOf = (camera, [x, y]) => ({ left: camera.screenX(x), top: camera.screenY(y) });
export const spotsOf = (camera, { points }) => points.map((point) => spotOf(camera, placeOf(camera.space, point)));
export const partWay = (a, b, share) => ({ left: a.left + share * (b.left - a.left), top: a.top + share * (b.top - a.top) });
const middleOf = (a, b) => partWay(a, b, 0.5);
const lengthOf = ([a, b]) => Math.hypot(a.left - b.left, a.top - b.top);
const edgesOf = (spots, kind) => spots.map((spot, i) => [spot, spots[(i + 1) % spots.length]]).slice(0, kind === "line" ? -1 : undefined);

/** The edge of a line that carries its arrow. */
const mainEdgeOf = (spots) => edgesOf(spots, "line").reduce((longest, edge) => (lengthOf(edge) > lengthOf(longest) ? edge : longest));

export const meanOf = (spots) => spots.reduce((mean, spot, i) => partWay(mean, spot, 1 / (i + 1)));
export const centreOf = (camera, shape) => meanOf(spotsOf(camera, shape));

/** The corners, then the places for new ones: {left, top, index, isNew}. A line's middle is left for moving it by. */
export function handlesOf(camera, shape) {
  const spots = spotsOf(camera, shape);
  const share = shape.kind === "line" ? 0.75 : 0.5;
  const splits = edgesOf(spots, shape.kind).flatMap((edge, i) => (
    2 * (1 - share) * lengthOf(edge) < SHORTEST_SPLIT ? [] : [{ ...partWay(...edge, share), index: i + 1, isNew: true }]
  ));
  return [...spots.map((spot, index) => ({ ...spot, index })), ...splits];
}

export function isOnEdge(spots, left, top, kind) {
  return edgesOf(spots, kind).some(([a, b]) => distanceToSegment(left, top, a, b) < REACH);
}

export function isInside(spots, left, top, kind) {
  const crosses = ([a, b]) => a.top > top !== b.top > top && left < a.left + ((b.left - a.left) * (top - a.top)) / (b.top - a.top);
  return kind !== "line" && edgesOf(spots).filter(crosses).length % 2 === 1;
}

/** The angle on the screen of a forward crossing: to the right of A → B where y is up, and to its left where y is down. */
function forwardOf({ space }, spots) {
  const [a, b] = mainEdgeOf(spots);
  return Math.atan2(b.top - a.top, b.left - a.left) + (space.up * Math.PI) / 2;
}

function strokeArrow(context, { left, top }, angle, [from, to], barb) {
  context.save();
  context.translate(left, top);
  context.rotate(angle);
  context.stroke(new Path2D(`M${from} 0H${to}m${-barb} ${-barb}l${barb} ${barb}l${-barb} ${barb}`));
  context.restore();
}

function drawShape({ context, camera, palette }, kind, spots, colour, isDraft) {
  context.lineCap = "round";
  context.fillStyle = colour;
  const width = kind === "line" ? 2.5 : 1.5;
  // First a rim of the ground's colour, so that it reads over a picture.
  for (const [strokeStyle, lineWidth, globalAlpha] of [[palette.ground, width + 3, 0.7], [colour, width, 1]]) {
    Object.assign(context, { strokeStyle, lineWidth, globalAlpha });
    tracePolygon(context, spots, kind === "zone");
    context.setLineDash(isDraft ? [7, 6] : []);
    context.stroke();
    context.setLineDash([]);
    if (kind === "line") strokeArrow(context, middleOf(...mainEdgeOf(spots)), forwardOf(camera, spots), [0, ARROW], 6);
  }
  context.globalAlpha = 0.07;
  if (kind === "zone") context.fill();
  context.globalAlpha = 1;
}

const colourOf = ({ palette }, editor, area) => (area.refusal ? palette.refused : area === editor.chosen ? palette.accent : palette.area);

export function drawAreas(view, editor) {
  for (const [area, shape] of editor.shapes()) {
    drawShape(view, shape.kind, spotsOf(view.camera, shape), colourOf(view, editor, area), Boolean(area.refusal));
  }
}

/** What a tag says after the name: {text, angle}, with an arrow at that angle before the text. */
function readings(camera, area, shape, counts) {
  if (area.refusal) return [{ text: "not saved" }];
  const found = isSaved(area) && shape === area.shape && counts.of(area);
  if (!found) return [{ text: "…" }];
  if (shape.kind === "zone") {
    return [{ text: `${count(found.occupancy)} inside${camera.width < SMALL_MAP ? "" : ` · ${count(found.entries)} entered`}` }];
  }
  const angle = forwardOf(camera, spotsOf(camera, shape));
  return [{ text: count(found.forward), angle }, { text: count(found.backward), angle: angle + Math.PI }];
}

/** Above the area or else below it, or the other way round, in view and clear of the other tags if that can be. Null if the area is out of view. */
function roomFor(camera, shape, width, taken, prefersBelow) {
  const spots = spotsOf(camera, shape);
  if (shape.kind === "line") {
    const [{ left, top }, angle] = [middleOf(...mainEdgeOf(spots)), forwardOf(camera, spots)];
    spots.push({ left: left + ARROW * Math.cos(angle), top: top + ARROW * Math.sin(angle) }); // its arrow must stay clear
  }
  const range = (key) => [Math.min(...spots.map((spot) => spot[key])), Math.max(...spots.map((spot) => spot[key]))];
  const [[least, most], [highest, lowest]] = [range("left"), range("top")];
  if (most < 0 || least > camera.width || lowest < 0 || highest > camera.height) return null;
  const clamp = (value, low, high) => Math.max(Math.min(value, high), low);
  const rooms = [[highest, -TAG_GAP - TAG_HEIGHT], [lowest, TAG_GAP]].map(([level, offset]) => {
    const near = spots.filter(({ top }) => Math.abs(top - level) < TAG_HEIGHT);
    const tip = near.reduce((sum, { left }) => sum + left, 0) / near.length;
    const middle = shape.kind === "line" ? tip : clamp(tip, Math.min(least + width / 2, (least + most) / 2), most - width / 2);
    const top = clamp(level + offset, TOOLBAR, camera.height - 2 * TAG_HEIGHT);
    return { left: clamp(middle - width / 2, 4, camera.width - width - TOOLBAR), top, width, height: TAG_HEIGHT, fits: top === level + offset };
  });
  if (prefersBelow) rooms.reverse();
  const isFree = (a) => taken.every((b) => Math.abs(a.top - b.top) > TAG_HEIGHT || a.left > b.left + b.width || b.left > a.left + a.width);
  return rooms.find((room) => room.fits && isFree(room)) ?? rooms.find(isFree) ?? rooms[0];
}

/** Each area's name and counts. The editor is told where they are, as a click on one chooses its area. */
export function drawTags(view, editor, counts) {
  const { context, camera, palette } = view;
  Object.assign(context, { font: font(11.5, 600), lineCap: "round", textBaseline: "middle" });
  // The arrows of movements run between the areas, so tags keep to the outside.
  const middle = counts.flows.answer?.flows.length && editor.shapes().size ? meanOf([...editor.shapes().values()].map((shape) => centreOf(camera, shape))) : null;
  for (const [area, shape] of editor.shapes()) {
    const letters = [...shape.name];
    const name = letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…` : shape.name;
    const parts = [{ text: name }, ...readings(camera, area, shape, counts)];
    const widths = parts.map(({ text, angle }) => context.measureText(text).width + (angle === undefined ? 8 : 22));
    const room = roomFor(camera, shape, widths.reduce((sum, width) => sum + width, 8), editor.tags, centreOf(camera, shape).top > middle?.top + TAG_HEIGHT);
    if (!room) continue;
    editor.tags.push({ ...room, area });
    const colour = colourOf(view, editor, area);
    Object.assign(context, { fillStyle: palette.ground, strokeStyle: colour, lineWidth: 1 });
    context.beginPath();
    context.roundRect(Math.round(room.left) + 0.5, Math.round(room.top) + 0.5, Math.round(room.width), TAG_HEIGHT, 6);
    context.fill();
    context.stroke();
    let [left, top] = [room.left + 8, room.top + TAG_HEIGHT / 2 + 1];
    parts.forEach(({ text, angle }, i) => {
      Object.assign(context, { fillStyle: i ? palette.ink : colour, lineWidth: 1.5 });
      if (angle !== undefined) strokeArrow(context, { left: left + 5, top: top - 0.5 }, angle, [-4.5, 4.5], 3);
      context.fillText(text, angle === undefined ? left : left + 14, top);
      left += widths[i];
    });
  }
}

/** The chosen area's handles, and the area that is being drawn. */
export function drawEditing(view, editor) {
  const { context, camera, palette } = view;
  const shape = editor.shapes().get(editor.chosen);
  if (shape) {
    const handles = handlesOf(camera, shape);
    drawHandles(view, handles.filter(({ isNew }) => !isNew));
    context.beginPath();
    for (const handle of handles.filter(({ isNew }) => isNew)) circle(context, handle, 3);
    context.fillStyle = palette.accent;
    context.fill();
  }
  if (!editor.corners.length) return;
  const spots = editor.corners.map((place) => spotOf(camera, place));
  drawShape(view, editor.tool, [...spots, editor.pointer ?? spots.at(-1)], palette.accent, true);
  drawHandles(view, spots);
}
