// The cameras on a stream's floor: what each sees of it, as the daemon works that out, and each one's health.
import { get, streamPath } from "./api.js";

export class Cameras {
  only = null; // the name of the one that is singled out
  #footprints = new Map();
  #asked = null; // the configuration of which they are
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** Read the footprints if the configuration is new. After a failure, the next call asks again. */
  async refresh({ name, config: { sensors } }) {
    const asked = JSON.stringify(sensors);
    if (asked === this.#asked || !sensors.some(isOnFloor)) return;
    this.#asked = asked;
    const answer = await get(`${streamPath(name)}/footprints`).catch(() => null);
    if (asked !== this.#asked) return;
    if (!answer) this.#asked = null;
    else this.#footprints = new Map(answer.footprints.map(({ sensor, points }) => [sensor, points]));
    this.#onChange();
  }

  /** A session's sensors. Each camera on the floor gains `camera`: {number, state, footprint, isDimmed}. */
  among({ sensors, status, isCurrent }) {
    const names = sensors.filter(isOnFloor).map(({ name }) => name);
    return sensors.map((sensor, i) => {
      if (!isOnFloor(sensor)) return sensor;
      const camera = {
        number: names.indexOf(sensor.name),
        state: (isCurrent && status.sensors?.[i]?.state) || "unknown",
        footprint: this.#footprints.get(sensor.name) ?? [],
        isDimmed: names.includes(this.only) && this.only !== sensor.name,
      };
      return { ...sensor, camera };
    });
  }
}

const isOnFloor = ({ homography, projection }) => Boolean(homography || projection);
