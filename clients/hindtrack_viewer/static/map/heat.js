// The heat map's layer: the time that tracks spent in each cell.

const HOTTEST = 0.995; // of the visited cells are paler, so that one parked car does not pale all the rest
const COLD = [255, 214, 80, 70]; // red, green, blue and opacity
const HOT = [215, 25, 40, 225];
const painted = new WeakMap();

function paint({ seconds }) {
  const values = seconds.flat();
  const visited = Float64Array.from(values.filter(Boolean)).sort();
  const hottest = visited[Math.round(HOTTEST * (visited.length - 1))] ?? 0;
  const image = new ImageData(seconds[0].length, seconds.length);
  values.forEach((value, i) => {
    const share = Math.sqrt(Math.min(value / hottest, 1));
    if (value) image.data.set(COLD.map((cold, part) => cold + share * (HOT[part] - cold)), 4 * i);
  });
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return { canvas, hottest };
}

const pictureOf = (heat) => painted.get(heat) ?? painted.set(heat, paint(heat)).get(heat);
export const hottestOf = (heat) => pictureOf(heat).hottest;

export function drawHeat({ context, camera }, heat) {
  if (!heat?.seconds.length) return;
  const { origin: [x, y], cell } = heat;
  context.translate(camera.screenX(x), camera.screenY(y));
  context.scale(cell * camera.scale, -camera.space.up * cell * camera.scale);
  context.imageSmoothingEnabled = false;
  context.drawImage(pictureOf(heat).canvas, 0, 0);
}
