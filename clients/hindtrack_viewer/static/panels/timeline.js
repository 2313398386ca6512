// Pause, play, the scrubber and the activity above it.
import { activity } from "../data/catalogue.js";
import { byId, onClick, setText } from "../dom.js";
import { clock, count, date, duration } from "../format.js";

const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };
const BINS = 240; // the width of its viewBox
const scrubber = byId("scrubber");
let drawn = {};
let held = false; // the thumb stays under the finger while a live stream grows

export function wireTimeline({ player }) {
  onClick("pause", () => player.playOrPause());
  onClick("live", () => player.goLive());
  player.speed = Number(byId("speed").value);
  byId("speed").addEventListener("change", ({ target }) => (player.speed = Number(target.value)));
  scrubber.addEventListener("input", () => player.seek(player.first + scrubber.value * (player.last - player.first)));
  scrubber.addEventListener("pointerdown", () => (held = true));
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (held = false));
  // The browser's own step, a hundredth of the whole, may be hours.
  scrubber.addEventListener("keydown", (event) => {
    if (!(event.key in STEPS)) return;
    event.preventDefault();
    player.step(STEPS[event.key]);
  });
}

export function showTimeline({ session, player }, frame) {
  const { at, first, last, mode } = player;
  const share = (time) => (last > first ? Math.min(Math.max((time - first) / (last - first), 0), 1) : 1);
  // Between two scans a live clock would only flicker. In playing, the map may trail while it waits for the daemon.
  const shown = { live: session.scene.time, playing: frame.at, paused: at }[mode];
  setText("clock", clock(shown));
  setText("date", date(shown));
  setText("first-time", clock(first));
  setText("last-time", clock(last));
  if (!held) scrubber.value = mode === "live" ? 1 : share(at).toFixed(4);
  scrubber.setAttribute("aria-valuetext", clock(shown));
  scrubber.style.setProperty("--final", `${(100 * share(session.scene.finalThrough)).toFixed(1)}%`);
  byId("pause").setAttribute("aria-label", player.isStill ? "Play" : "Pause");
  byId("live").setAttribute("aria-pressed", mode === "live");
  byId("live").dataset.feed = session.isCurrent ? session.feed : "unknown";
  setText("live", session.feed === "live" ? "Live" : "Latest");
}

/** How many tracks there were, along the scrubber. */
export function showActivity({ workspace: { catalogue: { tracks }, only, shows }, player: { first, last } }) {
  if (drawn.tracks === tracks && drawn.only === only) return;
  drawn = { tracks, only };
  const levels = activity(tracks.filter(shows), first, last, BINS);
  const bin = (last - first) / BINS;
  const most = Math.max(...levels);
  byId("activity").setAttribute("d", most ? `M0 1${levels.map((level) => `V${(1 - level / most).toFixed(3)}h1`).join("")}V1z` : "");
  setText("busiest", most ? `busiest: ${count(most)} ${most === 1 ? "track" : "tracks"}${bin < 1 ? "" : ` in ${duration(bin)}`}` : "");
}
