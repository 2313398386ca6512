// What a stream's x and y are: metres or other units on the ground, or pixels in a camera's picture.
import { project, unproject } from "./geodesy.js";

export const GROUND = {
  isPicture: false,
  unit: "m",
  up: 1, // the sign of y towards the top of the map
  standing: 0.25, // units a second: slower than this, a direction is mostly noise
  smallestFit: 8, // the fitted view is never narrower
  image: null, // [width, height], where the sensor gives it
  origin: null, // [lat, lon], in a geodetic stream
};
export const PICTURE = { ...GROUND, isPicture: true, unit: "px", up: -1, standing: 10, smallestFit: 200 };
const DEGREE_DIGITS = 5; // a degree is about 10⁵ metres

/** From a stream's status, in which `scale` is its units in a metre. */
export function spaceOf(status) {
  const { config, scale = 1, origin = null } = status ?? {};
  const camera = config?.sensors.find(({ type, homography, projection }) => type === "box" && !homography && !projection);
  if (camera) return { ...PICTURE, image: camera.image ?? null };
  if (scale === 1 || origin) return { ...GROUND, origin };
  return { ...GROUND, unit: "units", standing: GROUND.standing * scale, smallestFit: GROUND.smallestFit * scale };
}

/** False for a geodetic stream with no origin yet, on whose map nothing can be placed. */
export const isPlaced = ({ config, origin }) => Boolean(origin) || config.sensors.every(({ type }) => type !== "geodetic");

/** The decimals that tell apart places a pixel apart, at so many pixels to a unit. */
export const decimalsAt = (scale) => Math.max(Math.ceil(Math.log10(scale)), 0);

/** An [x, y] as an area's point, with no more digits than the map can show. */
export function pointAt({ origin }, place, scale) {
  const [point, decimals] = origin ? [unproject(origin, place), decimalsAt(scale) + DEGREE_DIGITS] : [place, decimalsAt(scale)];
  return point.map((value) => Number(value.toFixed(decimals)));
}

const projected = new WeakMap();

/** The [x, y] of an area's point. */
export function placeOf({ origin }, point) {
  if (!origin) return point;
  if (projected.get(point)?.origin !== origin) projected.set(point, { origin, place: project(origin, point) });
  return projected.get(point).place;
}
