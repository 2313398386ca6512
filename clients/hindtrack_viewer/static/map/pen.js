// The strokes that every layer of the map is made of.

export const TURN = 2 * Math.PI;
export const font = (size, weight = 400) => `${weight} ${size}px Inter, system-ui, sans-serif`;

/** Stroke path[start..stop], passing over spots nearer than `step` pixels to the last one drawn. */
export function strokePath(context, path, start = 0, stop = path.length - 1, step = 2) {
  if (stop <= start) return;
  let last = path[start];
  context.beginPath();
  context.moveTo(last.left, last.top);
  for (let i = start + 1; i <= stop; i++) {
    const spot = path[i];
    if (i < stop && Math.abs(spot.left - last.left) + Math.abs(spot.top - last.top) < step) continue;
    context.lineTo(spot.left, spot.top);
    last = spot;
  }
  context.stroke();
}

/** Add a circle to the current path. */
export function circle(context, { left, top }, radius) {
  context.moveTo(left + radius, top);
  context.arc(left, top, radius, 0, TURN);
}

/** Text with a rim of the ground's colour, so that it reads over lines. */
export function label(context, text, left, top, colour, ground) {
  context.lineWidth = 3;
  context.strokeStyle = ground;
  context.strokeText(text, left, top);
  context.fillStyle = colour;
  context.fillText(text, left, top);
}
