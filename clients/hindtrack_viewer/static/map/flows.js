// Movements on the map: an arrow from area to area, as wide as it is common.
import { count } from "../format.js";
import { centreOf, meanOf, partWay } from "./areas.js";
import { font, label } from "./pen.js";

const MOST_ARROWS = 24;
// In pixels:
const WIDTHS = [1.5, 9];
const LANE = 11; // by which an arrow keeps to one side, clear of the one that comes back
const CLEAR = 12; // of its two areas
const LOOP = 46; // of one that comes back to where it began

const angleOf = (a, b) => Math.atan2(b.top - a.top, b.left - a.left);

/** A spot moved ahead at an angle, and to the right of it. */
const moved = ({ left, top }, angle, ahead, right) => ({
  left: left + ahead * Math.cos(angle) - right * Math.sin(angle),
  top: top + ahead * Math.sin(angle) + right * Math.cos(angle),
});

/** The four points of a Bézier curve. It bends towards the middle of all the areas, as turns do at a junction. */
function curveOf(from, to, middle) {
  const bend = partWay(partWay(from, to, 0.5), middle, 0.7);
  const [out, into] = from === to ? [angleOf(from, middle), angleOf(from, middle) + Math.PI] : [angleOf(from, bend), angleOf(bend, to)];
  const [start, end] = [moved(from, out, CLEAR, LANE), moved(to, into, -CLEAR, LANE)];
  if (from === to) return [start, moved(start, out, LOOP, LANE), moved(end, into, -LOOP, LANE), end];
  const control = moved(bend, angleOf(from, to), 0, LANE);
  return [start, partWay(start, control, 2 / 3), partWay(end, control, 2 / 3), end];
}

const along = (spots, share) => (spots.length > 1 ? along(spots.slice(1).map((spot, i) => partWay(spots[i], spot, share)), share) : spots[0]);

function drawArrow(context, [start, first, second, end], width) {
  const [angle, head] = [angleOf(second, end), 6 + 1.4 * width];
  const neck = moved(end, angle, -head, 0);
  context.lineWidth = width;
  context.beginPath();
  context.moveTo(start.left, start.top);
  context.bezierCurveTo(first.left, first.top, second.left, second.top, neck.left, neck.top);
  context.stroke();
  context.beginPath();
  for (const { left, top } of [end, moved(neck, angle, 0, 0.6 * head), moved(neck, angle, 0, -0.6 * head)]) context.lineTo(left, top);
  context.fill();
}

export function drawFlows({ context, camera, palette }, editor, { flows: { answer }, singledOut }) {
  const centres = new Map([...editor.shapes()].map(([area, shape]) => [area.saved?.name, centreOf(camera, shape)]));
  const isChosen = ({ from, to }) => from === singledOut?.[0] && to === singledOut[1];
  const all = (answer?.flows ?? []).filter(({ from, to }) => centres.has(from) && centres.has(to)).sort((a, b) => b.count - a.count);
  const flows = all.filter((flow, rank) => rank < MOST_ARROWS || isChosen(flow));
  if (!flows.length) return;
  const ends = [...new Set(flows.flatMap(({ from, to }) => [centres.get(from), centres.get(to)]))];
  const middle = meanOf(ends);
  const curves = flows.map(({ from, to }) => curveOf(centres.get(from), centres.get(to), middle));
  const opacityOf = (flow, usual) => (singledOut ? (isChosen(flow) ? 1 : 0.12) : usual);
  flows.forEach((flow, i) => {
    Object.assign(context, { strokeStyle: palette.area, fillStyle: palette.area, globalAlpha: opacityOf(flow, 0.45) });
    drawArrow(context, curves[i], WIDTHS[0] + ((WIDTHS[1] - WIDTHS[0]) * flow.count) / flows[0].count);
  });
  Object.assign(context, { font: font(12, 700), textAlign: "center", textBaseline: "middle" });
  flows.forEach((flow, i) => {
    const { left, top } = along(curves[i], flow.from === flow.to ? 0.5 : 0.3);
    context.globalAlpha = opacityOf(flow, 1);
    label(context, count(flow.count), left, top, palette.ink, palette.ground);
  });
}
