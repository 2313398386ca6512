// Dragging, the wheel, pinching and tapping.

const TAP_SLACK = 5; // pixels
const WHEEL_PIXELS = [1, 30, 400]; // for each deltaMode: pixels, lines, pages

export function watchGestures(canvas, camera, { onMove, onTap, onHover }) {
  const pointers = new Map();
  let travelled = 0;
  const place = (event) => [event.offsetX, event.offsetY];

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, place(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  });

  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return onHover(...place(event));
    const before = grip(pointers);
    pointers.set(event.pointerId, place(event));
    const after = grip(pointers);
    travelled += Math.hypot(after.left - before.left, after.top - before.top);
    if (travelled < TAP_SLACK) return;
    camera.pan(after.left - before.left, after.top - before.top);
    if (before.spread && after.spread) camera.zoom(after.spread / before.spread, after.left, after.top);
    onMove();
  });

  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < TAP_SLACK) onTap(...place(event));
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));

  const onWheel = (event) => {
    event.preventDefault();
    const rate = event.ctrlKey ? 0.01 : 0.002; // a touchpad's pinch comes as small steps with ctrlKey
    camera.zoom(Math.exp(-event.deltaY * WHEEL_PIXELS[event.deltaMode] * rate), ...place(event));
    onMove();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}

/** The middle of one or two fingers, and the distance between them. */
function grip(pointers) {
  const [a, b = a] = pointers.values();
  return { left: (a[0] + b[0]) / 2, top: (a[1] + b[1]) / 2, spread: Math.hypot(a[0] - b[0], a[1] - b[1]) };
}
