// The viewer: joins the data, the map and the panels, and draws only while something changes.
import { Outbox } from "./data/outbox.js";
import { Player } from "./data/player.js";
import { Selection } from "./data/selection.js";
import { Session } from "./data/session.js";
import { spaceOf } from "./data/space.js";
import { keyOf, Workspace } from "./data/workspace.js";
import { byId } from "./dom.js";
import { MapView } from "./map/map.js";
import { PALETTES } from "./map/palette.js";
import { showAreas, wireAreas } from "./panels/areas.js";
import { showBackground, wireBackground } from "./panels/background.js";
import { wireCalibration } from "./panels/calibration.js";
import { showCameras, wireCameras } from "./panels/cameras.js";
import { showClasses, wireClasses } from "./panels/classes.js";
import { showConnection, wireConnection } from "./panels/connection.js";
import { wireControls } from "./panels/controls.js";
import { showEmpty, wireEmpty } from "./panels/empty.js";
import { showExport, wireExport } from "./panels/export.js";
import { showHealth } from "./panels/health.js";
import { showList, wireList } from "./panels/list.js";
import { showHeatKey, showMovements, wireMovements } from "./panels/movements.js";
import { showOverview, wireOverview } from "./panels/overview.js";
import { showPeriod, wirePeriod } from "./panels/period.js";
import { followAddress, showPlaces, wirePlaces } from "./panels/places.js";
import { showRefusals, wireRefusals } from "./panels/refusals.js";
import { wireTabs } from "./panels/tabs.js";
import { showActivity, showTimeline, wireTimeline } from "./panels/timeline.js";
import { remark, showTools, wireTools } from "./panels/tools.js";
import { showTrack } from "./panels/track.js";
import { followTheme } from "./theme.js";

const PANEL_MS = 200; // text that changes faster cannot be read
const ALWAYS = [showConnection, showPlaces, showOverview, showEmpty, showRefusals];
const PANELS = [
  showHealth, showTrack, showPeriod, showAreas, showMovements, showHeatKey, showTools,
  showClasses, showCameras, showList, showActivity, showBackground, showExport,
];
const WIRING = [
  wireConnection, wirePlaces, wireOverview, wireEmpty, wireRefusals, wireControls, wireTimeline, wireTabs,
  wireAreas, wireTools, wireClasses, wireList, wireBackground, wireExport, wireCameras, wireCalibration,
  wirePeriod, wireMovements,
];

let frameRequest = 0;
let panelTimer = 0;
let panelsShown = -Infinity;

export const session = new Session(Number(byId("trail").value));
export const player = new Player(session, redraw);
export const selection = new Selection(session, redraw);
export const map = new MapView({ onChange: redraw, onPick: (id) => selection.choose(id) });
const outbox = new Outbox({ onChange: redraw, onRemark: remark });
export const app = { session, player, selection, map, outbox, redraw, workspace: null };

/** Whether the map and the panels show all that the page knows. */
export const isDrawn = () => !frameRequest && !panelTimer;

function redraw() {
  frameRequest ||= requestAnimationFrame(draw);
}

function draw() {
  frameRequest = 0;
  const now = performance.now();
  const frame = player.frame(now);
  const { trail, status } = session;
  const sensors = app.workspace?.cameras.among(session);
  const cameraMoving = app.workspace && map.draw(frame, { trail, selection, sensors, space: spaceOf(status) });
  showTimeline(app, frame);
  clearTimeout(panelTimer);
  if (now - panelsShown >= PANEL_MS) showPanels(frame);
  else panelTimer = setTimeout(showPanels, panelsShown + PANEL_MS - now, frame);
  if (frame.moving || cameraMoving) redraw();
}

function showPanels(frame) {
  panelTimer = 0;
  panelsShown = performance.now();
  for (const show of ALWAYS) show(app);
  if (!app.workspace) return;
  app.workspace.catalogue.refresh();
  for (const show of PANELS) show(app, frame);
}

function followStream() {
  const { status } = session;
  if (keyOf(status) !== (app.workspace?.key ?? null)) map.enter((app.workspace = status && new Workspace(session, outbox, redraw)));
  if (session.isCurrent) {
    outbox.send(session.streams);
    app.workspace?.areas.refresh();
    app.workspace?.cameras.refresh(status);
  }
  redraw();
}

session.addEventListener("status", followStream);
session.addEventListener("leave", () => {
  followStream();
  player.goLive();
  map.camera.fit({ jump: true });
});
followTheme((theme) => {
  map.palette = PALETTES[theme];
  redraw();
});
for (const wire of WIRING) wire(app);
followAddress(session);
