// One camera's still, the pairs of a pixel and its place that were clicked on it, and what the daemon makes of them.
import { storage } from "../dom.js";
import { explained, request } from "./api.js";

const FEWEST = 4;
const KEPT_KEYS = ["lens", "region"]; // of the stream's sensor of the same name
const saved = storage("localStorage");

export const isWhole = ({ pixel, place }) => Boolean(pixel && place);

export class Pairs {
  image = null;
  name = "";
  all = []; // {pixel, place}, each [x, y]; only the last may lack one
  answer = null; // the daemon's, for the whole pairs as they are now
  problem = "";
  #key = null;
  #asks = 0;
  #session;
  #onChange;

  constructor(session, onChange) {
    this.#session = session;
    this.#onChange = onChange;
  }

  /** A still that was chosen before gets its name and its pairs back. */
  async choose(file) {
    const image = await createImageBitmap(file).catch(() => null);
    if (!image) {
      this.problem = `“${file.name}” cannot be shown. Choose a PNG, JPEG or WebP picture.`;
      return this.#onChange();
    }
    this.#key = JSON.stringify(["hindtrack-pairs", file.name, file.size]);
    const before = JSON.parse(saved.getItem(this.#key)) ?? { name: file.name.replace(/\.\w+$/, ""), all: [] };
    Object.assign(this, { image, name: before.name, all: before.all });
    return this.fit();
  }

  /** A click on one side, "pixel" or "place". It completes the last pair, or else begins one. */
  add(side, point) {
    if (!this.all.length || isWhole(this.all.at(-1))) this.all.push({});
    this.all.at(-1)[side] = point;
    return this.fit();
  }

  remove(index) {
    this.all.splice(index, 1);
    return this.fit();
  }

  /** As u, v, x, y, in the pixels that the detector sees. */
  get rows() {
    const factor = this.#size[0] / this.image.width;
    return this.all.filter(isWhole).map(({ pixel, place }) => [...pixel.map((value) => value * factor), ...place]);
  }

  /** Keep the pairs, and ask for their homography. */
  async fit() {
    const ask = ++this.#asks;
    Object.assign(this, { answer: null, problem: "" });
    this.#onChange();
    saved.setItem(this.#key, JSON.stringify({ name: this.name, all: this.all }));
    if (this.rows.length < FEWEST) return;
    const body = JSON.stringify({ pairs: this.rows, sensor: this.#section });
    const outcome = await request("/v1/calibration", {}, { method: "POST", headers: { "Content-Type": "application/json" }, body })
      .then(async (response) => ({ answer: await response.json() }))
      .catch((error) => ({ problem: explained(error) }));
    if (ask !== this.#asks) return;
    Object.assign(this, outcome);
    this.#onChange();
  }

  get #known() {
    return this.#session.sensors.find(({ name, type }) => name === this.name && type === "box") ?? {};
  }

  /** A still that was saved at another size stands for the sensor's whole picture. */
  get #size() {
    const own = [this.image.width, this.image.height];
    const [width, height] = this.#known.image ?? own;
    return Math.abs((width * own[1]) / (height * own[0]) - 1) < 0.01 ? [width, height] : own;
  }

  get #section() {
    const kept = KEPT_KEYS.filter((key) => this.#known[key]).map((key) => [key, this.#known[key]]);
    return { ...(this.name && { name: this.name }), image: this.#size, ...Object.fromEntries(kept) };
  }
}
