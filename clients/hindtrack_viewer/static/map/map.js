// The canvas: its size, its camera, and the order of its layers.
import { unproject } from "../data/geodesy.js";
import { boundsOf, countThrough } from "../data/points.js";
import { decimalsAt, placeOf } from "../data/space.js";
import { byId, setText } from "../dom.js";
import { latLon, length } from "../format.js";
import * as areas from "./areas.js";
import { backgroundBounds, drawBackground, drawBackgroundFrame } from "./background.js";
import * as boxes from "./boxes.js";
import { Camera } from "./camera.js";
import * as crowd from "./crowd.js";
import { Editor } from "./editor.js";
import { drawFlows } from "./flows.js";
import { watchGestures } from "./gestures.js";
import { drawDegrees, drawGraticule, hasGraticule } from "./graticule.js";
import { drawAxes, drawGrid, drawGround, gridStep } from "./grid.js";
import { drawHeat } from "./heat.js";
import { boxAt, figureOf, pick, positionAt, stretchesOf } from "./layout.js";
import { nthColour, PALETTES } from "./palette.js";
import { drawBearings, drawDetections, drawSensors } from "./sensors.js";
import * as tracks from "./tracks.js";

// Above the first number of tracks in view they are drawn plainly, which is both clearer and far
// quicker; below the second, in full. The gap keeps the style from flickering.
const CROWD = [220, 180];
const SLIDE_MS = 150; // while the camera moves over a crowd, its picture is slid for this long between redraws
const PICK_PIXELS = 14;

export class MapView {
  camera = new Camera();
  editor = new Editor(this.camera);
  palette = PALETTES.light;
  hidden = new Set(["heat"]); // names of layers
  #canvas = byId("map");
  #backdrop = document.createElement("canvas"); // what stands still between two scans
  #drawn = { of: [] }; // the backdrop's subject, place and time
  #frame = null;
  #workspace = null;
  #stretches = [];
  #plain = [];
  #full = [];
  #crowded = { all: false, present: false };
  #hovered = null;
  #lastFrame = 0;

  constructor({ onChange, onPick }) {
    const { editor } = this;
    watchGestures(this.#canvas, this.camera, {
      onMove: onChange,
      gripAt: (left, top) => editor.grip(left, top),
      onTap: (left, top) => {
        if (editor.isDrawing) editor.addCorner(left, top);
        else if (!editor.tool) {
          const { area, id } = this.#subjectAt(left, top);
          editor.choose(area);
          onPick(id);
        }
        onChange();
      },
      onHover: (left, top) => this.#hover(left, top) && onChange(),
    });
    this.#canvas.addEventListener("contextmenu", (event) => editor.removeCorner(event.offsetX, event.offsetY) && event.preventDefault());
    this.#canvas.addEventListener("pointerleave", () => setText("position", ""));
    const sizes = new ResizeObserver(() => {
      const [whole, legends, tools] = [this.#canvas, byId("legends"), byId("tools")].map((node) => node.getBoundingClientRect());
      Object.assign(this.camera, { width: whole.width, height: whole.height, covered: { top: legends.bottom - whole.top, right: whole.right - tools.left } });
      onChange();
    });
    for (const node of [this.#canvas, byId("legends")]) sizes.observe(node);
  }

  /** Show another stream. */
  enter(workspace) {
    this.#workspace = workspace;
    this.editor.enter(workspace);
  }

  colourOf = (track) => {
    const { coloursClasses, catalogue } = this.#workspace;
    return nthColour(this.palette, coloursClasses ? catalogue.classes.get(track.class) : track.id);
  };

  /** Draw a frame of the player's, and say whether another must follow. */
  draw(frame, { trail, selection, sensors, space }) {
    const { camera, palette } = this;
    const { scene, at } = (this.#frame = frame);
    const chosen = selection.pointsIn(scene);
    camera.enter(space);
    if (selection.id === null) camera.following = false;
    if (camera.following && chosen.length) this.#follow(chosen, at);
    const moving = this.#keepFitting(frame);
    const view = {
      camera,
      palette,
      colourOf: this.colourOf,
      sensors,
      trail,
      since: scene.trailStart(at, trail),
      hairline: 1 / devicePixelRatio, // lines of one device pixel have a fast path of their own
      hovered: this.#hovered,
      selected: chosen.length ? selection.id : null,
    };
    const sliding = this.#refreshBackdrop(view, sensors);
    this.#drawForeground(view, selection.identity ?? { id: selection.id }, chosen);
    this.#canvas.classList.toggle("drawing", this.editor.isDrawing);
    byId("fit").setAttribute("aria-pressed", camera.fitting);
    setText("scale", length(gridStep(camera), camera.space.unit));
    byId("scale").style.width = `${gridStep(camera) * camera.scale}px`;
    return moving || sliding;
  }

  /** Redraw it if need be, and say whether it was left behind the camera. */
  #refreshBackdrop(view, sensors) {
    const { scene, at, around } = this.#frame;
    const { x, y, scale, width, height } = this.camera;
    const { background, catalogue, coloursClasses, counts, only } = this.#workspace;
    const drawn = this.#drawn;
    const of = [
      ...[scene, scene.revisions, countThrough(scene.scans, at), String(around), view.trail, view.selected, JSON.stringify(sensors)],
      ...[width, height, view.hairline, view.palette, [...this.hidden].join()],
      ...[background.placement, counts.heat.answer, catalogue.classes.size, coloursClasses, only, String(this.camera.space.origin)],
    ];
    if (of.every((value, i) => value === drawn.of[i])) {
      if (x === drawn.x && y === drawn.y && scale === drawn.scale) return false;
      if (this.#crowded.all && performance.now() - drawn.when < SLIDE_MS) return true;
    }
    this.#drawBackdrop(view, sensors);
    this.#drawn = { of, x, y, scale, when: performance.now() };
    return false;
  }

  #placeBackdrop({ context, camera, palette }) {
    const { x, y, scale } = this.#drawn;
    const { width, height } = this.#backdrop;
    const zoom = camera.scale / scale;
    const left = Math.round((camera.screenX(x) - (zoom * camera.width) / 2) * devicePixelRatio);
    const top = Math.round((camera.screenY(y) - (zoom * camera.height) / 2) * devicePixelRatio);
    context.resetTransform();
    context.fillStyle = palette.ground;
    if (left || top || zoom !== 1) context.fillRect(0, 0, width, height);
    context.drawImage(this.#backdrop, left, top, zoom * width, zoom * height);
  }

  #drawBackdrop(view, sensors) {
    this.#layOut(view);
    const layer = this.#layersOn(this.#backdrop, view);
    const { background, counts } = this.#workspace;
    layer("ground", drawGround);
    layer("grid", hasGraticule(view.camera) ? drawGraticule : drawGrid);
    if (background.image) layer("background", drawBackground, background);
    layer("heat", drawHeat, counts.heat.answer);
    layer("sensors", view.camera.space.isPicture ? boxes.drawImageEdge : drawSensors, sensors, this.#frame);
    layer("detections", drawBearings, sensors, this.#frame);
    layer("final", crowd.drawFinal, this.#plain, this.#frame);
    layer("window", crowd.drawWindow, this.#plain, this.#frame);
    if (this.#crowded.present) layer("detections", this.#drawDetections, this.#frame);
    this.#describe();
  }

  #drawForeground(view, identity, chosen) {
    const { camera, editor } = this;
    const { background, counts } = this.#workspace;
    const frame = this.#frame;
    const singledOut = this.#plain.filter(({ track: { id } }) => id === view.selected || id === view.hovered);
    const figures = [...this.#full, ...singledOut].map((stretch) => figureOf(stretch, frame, camera));
    const layer = this.#layersOn(this.#canvas, view);
    layer("backdrop", (pen) => this.#placeBackdrop(pen));
    layer("grid", hasGraticule(camera) ? drawDegrees : drawAxes);
    layer("areas", areas.drawAreas, editor);
    layer("flows", drawFlows, editor, counts);
    layer("uncertainty", crowd.drawUncertainty, this.#plain, frame);
    layer("heads", crowd.drawHeads, this.#plain, frame);
    if (view.selected !== null) layer("selection", tracks.drawWholeTrack, identity, chosen);
    layer("uncertainty", tracks.drawUncertainty, figures, frame);
    layer("final", tracks.drawFinal, figures, frame);
    if (!this.#crowded.present) layer("detections", this.#drawDetections, frame);
    layer("window", tracks.drawWindow, figures, frame);
    layer("corrections", tracks.drawCorrections, frame);
    layer("boxes", tracks.drawFootprints, figures);
    layer("heads", tracks.drawHeads, figures);
    if (camera.space.isPicture) {
      layer("boxes", crowd.drawBoxes, this.#plain, frame);
      layer("boxes", boxes.drawBoxes, figures);
    }
    layer("ids", camera.space.isPicture ? boxes.drawTags : tracks.drawIds, figures);
    editor.tags = [];
    layer("areas", areas.drawTags, editor, counts);
    layer("areas", areas.drawEditing, editor);
    if (editor.tool === "background" && background.image) layer("frame", drawBackgroundFrame, background);
  }

  get #drawDetections() {
    return this.camera.space.isPicture ? boxes.drawDetections : drawDetections;
  }

  /** Size a canvas, and return a function that draws one layer on it unless that is hidden. */
  #layersOn(canvas, view) {
    const pixels = (size) => Math.max(Math.round(size * devicePixelRatio), 1);
    const [width, height] = [pixels(this.camera.width), pixels(this.camera.height)];
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const context = canvas.getContext("2d", { alpha: false });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.lineJoin = "round";
    return (name, draw, ...subject) => {
      if (this.hidden.has(name)) return;
      context.save();
      draw({ ...view, context, crowded: this.#crowded.present }, ...subject);
      context.restore();
    };
  }

  // Among many tracks, those that have gone are the first to be drawn plainly.
  #layOut({ since, selected }) {
    const isShown = ({ track }) => this.#workspace.shows(track) || track.id === selected;
    const stretches = (this.#stretches = stretchesOf(this.#frame, since, this.camera).filter(isShown));
    const crowded = this.#crowded;
    crowded.all = stretches.length > CROWD[+crowded.all];
    crowded.present = stretches.filter(({ present }) => present).length > CROWD[+crowded.present];
    const isPlain = ({ present }) => (present ? crowded.present : crowded.all);
    this.#plain = stretches.filter(isPlain);
    this.#full = stretches.filter((stretch) => !isPlain(stretch));
  }

  /** Says whether the map must be drawn again. */
  #hover(left, top) {
    const { camera, editor } = this;
    const before = this.#hovered;
    const { area = null, id = null } = editor.tool ? {} : this.#subjectAt(left, top);
    this.#hovered = id;
    editor.pointer = { left, top };
    this.#canvas.style.cursor = editor.grip(left, top)?.cursor ?? (area || id !== null ? "pointer" : "");
    const { origin, unit } = camera.space;
    const place = [camera.worldX(left), camera.worldY(top)];
    const numbers = place.map((value) => value.toFixed(decimalsAt(camera.scale)));
    setText("position", origin ? latLon(...unproject(origin, place)) : `${numbers.join(", ")} ${unit}`);
    return id !== before || editor.corners.length > 0;
  }

  /** An area or a track's id, and null for the other. A zone's inside gives way to the tracks in it. */
  #subjectAt(left, top) {
    const edge = this.editor.areaAt(left, top);
    const id = edge ? null : this.#trackAt(left, top);
    return { id, area: edge ?? (id === null ? this.editor.zoneAround(left, top) : null) };
  }

  #trackAt(left, top) {
    const { camera } = this;
    const isNear = ({ points }) => camera.isNear(boundsOf(points), left, top, 2 * PICK_PIXELS);
    const near = this.#stretches.filter(({ track, present }) => (present && camera.space.isPicture) || isNear(track));
    return pick(near.map((stretch) => figureOf(stretch, this.#frame, camera)), left, top, PICK_PIXELS);
  }

  #follow(points, at) {
    const { camera } = this;
    if (camera.space.isPicture) camera.frame(boxes.boundsOfBoxes([boxAt(points, at)]));
    else [camera.x, camera.y] = positionAt(points, at);
  }

  #keepFitting(frame) {
    const { camera } = this;
    const now = performance.now();
    const elapsed = Math.min(now - this.#lastFrame, 50);
    this.#lastFrame = now;
    const { space, fitting } = camera;
    const { background } = this.#workspace;
    if (!fitting) return false;
    const corners = [...this.editor.shapes().values()].flatMap(({ points }) => points.map((point) => placeOf(space, point)));
    camera.include(space.isPicture ? boxes.pictureBounds(space, frame) : frame.scene.bounds(), now);
    camera.include(boundsOf(corners.map(([x, y]) => ({ x, y }))), now);
    if (background.image) camera.include(backgroundBounds(background, space), now);
    return camera.ease(elapsed);
  }

  #describe() {
    const { camera } = this;
    const inView = ({ x, y }) => camera.shows(camera.screenX(x), camera.screenY(y), 0);
    const count = this.#stretches.filter(({ track, stop, present }) => present && inView(track.points[stop - 1])).length;
    this.#canvas.setAttribute("aria-label", `Map with ${count} ${count === 1 ? "object" : "objects"} in view`);
  }
}
