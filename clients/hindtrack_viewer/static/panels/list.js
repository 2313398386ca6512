// The list of all tracks, a page at a time, and going to one of them.
import { MOST_TRACKS } from "../data/catalogue.js";
import { isPresentIn } from "../data/objects.js";
import { byId, element, isNarrow, onClick, setProblem, setText, tableRow, update } from "../dom.js";
import { count, duration, moment } from "../format.js";
import { swatch } from "./classes.js";
import { DARK, showTrack } from "./track.js";

const PAGE = 50;
const HOLD_MS = 2000; // after the pointer last moved over the list, so that a row does not slip from under it
const ORDERS = {
  id: (a, b) => a.id - b.id,
  class: (a, b) => (a.class > b.class) - (a.class < b.class),
  name: (a, b) => (a.name ?? "").localeCompare(b.name ?? ""),
  first: (a, b) => a.first - b.first,
  life: (a, b) => a.last - a.first - (b.last - b.first),
};
let [column, sign, page] = ["id", -1, 0];
let sorted = { rows: [] };
let pointedAt = -Infinity;

/** Choose a track, go to its beginning unless it is there at the time shown, and follow it. */
async function goTo(app, id) {
  const { selection, player, map, redraw } = app;
  map.editor.choose(null);
  await selection.choose(id);
  if (selection.id !== id) return; // closed meanwhile
  const frame = player.frame(performance.now());
  showTrack(app, frame);
  const { points } = selection;
  // In a narrow window the panel is under the map, and it is the map that must be seen.
  if (isNarrow.matches && points.length) {
    byId("find-id").blur(); // or a phone's keyboard stays up
    scrollTo(0, 0);
  } else byId("track").scrollIntoView({ block: "nearest" });
  if (!points.length) return;
  if (!isPresentIn(frame, id)) player.seek(points[0].time);
  map.camera.follow(true);
  redraw();
}

export function wireList(app) {
  const turnTo = (number) => {
    page = number;
    byId("track-rows").closest(".scroll").scrollTop = 0;
    showList(app);
  };
  byId("find").addEventListener("submit", (event) => {
    event.preventDefault();
    const [input, sought] = [byId("find-id"), byId("find-id").value.trim()];
    const id = app.workspace.catalogue.tracks.findLast(({ name }) => name === sought)?.id ?? (/^[0-9]{1,15}$/.test(sought) ? Number(sought) : null);
    if (id !== null) return goTo(app, id);
    input.setCustomValidity("No track has this id or identity.");
    input.reportValidity();
  });
  byId("find-id").addEventListener("input", ({ target }) => target.setCustomValidity(""));
  byId("track-rows").addEventListener("click", async ({ target }) => {
    const row = target.closest("tr");
    if (!row) return;
    await goTo(app, Number(row.dataset.id));
    if (!isNarrow.matches) row.scrollIntoView({ block: "nearest" }); // the track's panel takes room from the list
  });
  byId("track-rows").addEventListener("pointermove", () => (pointedAt = performance.now()));
  byId("track-columns").addEventListener("click", ({ target }) => {
    const clicked = target.closest("th").dataset.column;
    [column, sign] = [clicked, clicked === column ? -sign : -1];
    turnTo(0);
  });
  onClick("earlier-page", () => turnTo(page - 1));
  onClick("later-page", () => turnTo(page + 1));
}

export function showList({ workspace, selection, map, player }) {
  if (byId("tracks").hidden) return;
  const { catalogue, only } = workspace;
  const { tracks, classes, loaded, isCut, problem } = catalogue;
  const view = JSON.stringify([workspace.key, only, column, sign]);
  if (view !== sorted.view) page = 0;
  if (view !== sorted.view || (tracks !== sorted.tracks && performance.now() - pointedAt > HOLD_MS)) {
    sorted = { view, tracks, rows: tracks.filter(workspace.shows).sort((a, b) => sign * (ORDERS[column](a, b) || a.id - b.id)) };
  }
  const { rows } = sorted;
  const lastPage = Math.max(Math.ceil(rows.length / PAGE) - 1, 0);
  page = Math.min(page, lastPage);
  const shown = rows.slice(page * PAGE, (page + 1) * PAGE);
  const isLong = player.last - player.first > 86400;
  update(byId("track-rows"), shown.map((track) => {
    const link = element("button", swatch(map.colourOf(track)), String(track.id));
    const row = tableRow("td", [link, track.class, moment(track.first, isLong, 1), duration(track.last - track.first), track.name ?? element("span.muted", DARK)]);
    row.dataset.id = track.id;
    return Object.assign(row, { ariaCurrent: track.id === selection.id });
  }));
  byId("tracks").classList.toggle("classless", !classes.size);
  byId("tracks").classList.toggle("nameless", !catalogue.hasNames);
  for (const header of byId("track-columns").children) {
    header.ariaSort = header.dataset.column === column ? (sign > 0 ? "ascending" : "descending") : null;
  }
  const range = `${count(page * PAGE + 1)}–${count(page * PAGE + shown.length)} of ${count(rows.length)}`;
  setText("page", rows.length ? range : loaded ? "No tracks" : "Loading");
  byId("earlier-page").disabled = page === 0;
  byId("later-page").disabled = page === lastPage;
  setProblem("tracks-problem", problem || (isCut ? `Only the newest ${count(MOST_TRACKS)} are listed. Older ones can be found by id.` : ""));
}
