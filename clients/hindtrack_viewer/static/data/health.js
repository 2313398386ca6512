// The states of streams and sensors, and their order: the worst first.

const STREAM_STATES = ["failing", "warning", "idle", "waiting", "ok", "ended"];
const SENSOR_STATES = ["silent", "blind", "waiting", "ok"];

/** The daemon's, except that a stream which is idle because it was flushed has ended. */
export const stateOf = ({ health: { state }, time, final_through }) => (
  state === "idle" && final_through !== null && final_through >= time ? "ended" : state
);

export const needsAttention = (stream) => ["failing", "warning", "idle"].includes(stateOf(stream));

const ailing = ({ sensors = [] }) => sensors.filter(({ state }) => state !== "ok").length;

/** Equals keep the daemon's order, so that nothing moves while nothing changes. */
export const worstStreamsFirst = (streams) => streams.toSorted((a, b) => (
  STREAM_STATES.indexOf(stateOf(a)) - STREAM_STATES.indexOf(stateOf(b)) || ailing(b) - ailing(a)
));

/** A stream for which no daemon of a cluster answers has none. */
export const worstSensorsFirst = ({ sensors = [] }) => (
  sensors.toSorted((a, b) => SENSOR_STATES.indexOf(a.state) - SENSOR_STATES.indexOf(b.state))
);
