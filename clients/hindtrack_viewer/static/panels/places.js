// Where the page is, at one stream or at the overview: its address, and the picker of streams.
import { needsAttention } from "../data/health.js";
import { byId, update } from "../dom.js";

export const OVERVIEW = "?overview";
export const placeOf = (name) => `?${new URLSearchParams(name === null ? {} : { stream: name })}`;

export function visit(session, place) {
  history.pushState(null, "", place || "?");
  followAddress(session);
}

export function followAddress(session) {
  const query = new URLSearchParams(location.search);
  if (query.has("overview")) session.leave();
  else session.choose(query.get("stream"));
}

export function wirePlaces({ session }) {
  byId("streams").addEventListener("change", ({ target }) => visit(session, placeOf(target.value)));
  addEventListener("popstate", () => followAddress(session));
}

export function showPlaces({ session }) {
  const { name, streams, state, isWatching, isCurrent } = session;
  const picker = byId("streams");
  const labelOf = (stream) => (isCurrent && needsAttention(stream) ? `${stream.name} — ${stream.health.state}` : stream.name);
  const options = streams.map((stream) => new Option(labelOf(stream), stream.name));
  const chosen = isWatching && streams.some((stream) => stream.name === name) ? name : "";
  if (!chosen) options.unshift(Object.assign(new Option("Choose a stream", ""), { disabled: true }));
  update(picker, options);
  if (picker.value !== chosen) picker.value = chosen;
  picker.hidden = state === "locked" || !streams.length;
  document.title = [isWatching ? name : "Overview", "hindtrack"].filter(Boolean).join(" · ");
}
