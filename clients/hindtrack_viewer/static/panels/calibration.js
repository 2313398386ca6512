// Calibrating a camera: pairs clicked on its still and on the floor plan, their errors, and the sensor's section.
import { Background } from "../data/background.js";
import { isWhole, Pairs } from "../data/pairs.js";
import { GROUND, PICTURE, spaceOf } from "../data/space.js";
import { UndoStack } from "../data/undo.js";
import { byId, element, onClick, saveFile, setProblem, setText, update } from "../dom.js";
import { rounded } from "../format.js";
import { Board } from "../map/board.js";

const UNMEASURED = 20; // metres: the width at which a plan is shown until it has its own
const GOOD_NUMBER = 6; // of pairs: enough to name a wrong one

export function wireCalibration(app) {
  const dialog = byId("calibration");
  let request = 0;
  const onChange = () => {
    cancelAnimationFrame(request);
    request = requestAnimationFrame(() => dialog.open && show(app, tool));
  };
  const pairs = new Pairs(app.session, onChange);
  const ownPlan = new Background("", GROUND, new UndoStack(), onChange); // no stream has that name
  const board = (id, side, space) => new Board(byId(id), side, space, pairs, {
    onChange,
    onTap: (point) => {
      if (side === "place" && needsWidth(tool.plan)) byId("plan-width").reportValidity();
      else if (pairs.image) pairs.add(side, point);
    },
  });
  const tool = {
    pairs,
    ownPlan,
    still: board("still", "pixel", PICTURE),
    floor: board("floor", "place", GROUND),
    get plan() {
      const background = app.workspace?.background;
      return background?.image && !spaceOf(app.session.status).isPicture ? background : ownPlan;
    },
  };
  app.calibration = tool;

  onClick("calibrate", () => {
    dialog.showModal();
    if (pairs.image) pairs.fit(); // the stream, and so the sensor's lens, may be another by now
    onChange();
  });
  onClick("close-calibration", () => dialog.close());
  dialog.addEventListener("keydown", (event) => event.stopPropagation()); // the map's keys are not for this
  onFile("still", (file) => pairs.choose(file));
  onFile("plan", (file) => ownPlan.choose(file, (image) => ({ ...standing(image, UNMEASURED), opacity: 1, isMeasured: false })));
  byId("plan-width").addEventListener("input", ({ target }) => {
    if (!target.validity.valid) return;
    ownPlan.place({ ...standing(ownPlan.image, target.valueAsNumber), isMeasured: true });
    ownPlan.storePlacement();
  });
  byId("camera-name").addEventListener("input", ({ target }) => Object.assign(pairs, { name: target.value }).fit());
  wireTable(pairs);
  onClick("copy-section", () => copy(byId("section")));
  const save = (suffix, text) => saveFile(`${pairs.name || "camera"}.${suffix}`, new Blob([text]));
  onClick("save-section", () => save("json", sectionText(pairs.answer.sensor)));
  onClick("save-pairs", () => save("csv", ["u,v,x,y", ...pairs.rows, ""].join("\n")));
}

/** A plan whose bottom left corner is at 0, 0. */
const standing = (image, width) => ({ x: 0, y: (width * image.height) / image.width, width, turn: 0 });
const needsWidth = ({ placement }) => placement?.isMeasured === false;

function onFile(name, take) {
  onClick(`choose-${name}`, () => byId(`${name}-file`).click());
  byId(`${name}-file`).addEventListener("change", async ({ target }) => {
    if (target.files[0]) await take(target.files[0]);
    target.value = ""; // so that the same file can be chosen again
  });
}

function wireTable(pairs) {
  const rows = byId("pair-rows");
  rows.addEventListener("click", ({ target }) => target.closest("button") && pairs.remove(target.closest("tr").sectionRowIndex));
  rows.addEventListener("input", ({ target }) => {
    const row = target.closest("tr");
    const fields = [...row.querySelectorAll("input")];
    if (!fields.every(({ validity }) => validity.valid)) return;
    pairs.all[row.sectionRowIndex].place = fields.map(({ valueAsNumber }) => valueAsNumber);
    pairs.fit();
  });
}

/** Over plain HTTP a browser has no clipboard to offer, so the text is left selected. */
function copy(node) {
  getSelection().selectAllChildren(node);
  navigator.clipboard?.writeText(node.textContent).catch(() => {});
}

const sectionText = (sensor) => `{\n${Object.entries(sensor).map(([key, value]) => `  "${key}": ${JSON.stringify(value)}`).join(",\n")}\n}\n`;

function show({ map: { palette }, session }, { pairs, plan, ownPlan, still, floor }) {
  const { image, answer } = pairs;
  still.draw(palette, { image, placement: { x: 0, y: 0, width: image?.width, turn: 0, opacity: 1 } });
  floor.draw(palette, plan);
  setText("calibration-step", nextStep(pairs, plan));
  setProblem("calibration-problem", pairs.problem || ownPlan.problem);
  update(byId("calibration-warnings"), (answer?.warnings ?? []).map((warning) => element("li", warning)));
  update(byId("camera-names"), session.sensors.filter(({ type }) => type === "box").map(({ name }) => element("option", name)));
  fill(Object.assign(byId("camera-name"), { disabled: !image }), pairs.name);
  showPlan(plan, plan === ownPlan);
  showTable(pairs);
  setProblem("section", answer ? sectionText(answer.sensor) : "");
  for (const id of ["copy-section", "save-section"]) byId(id).disabled = !answer;
  byId("save-pairs").disabled = !pairs.all.some(isWhole);
}

function showPlan(plan, isOwn) {
  byId("choose-plan").hidden = !isOwn;
  byId("plan-size").hidden = !isOwn || !plan.image;
  if (plan.image) fill(byId("plan-width"), needsWidth(plan) ? "" : plan.placement.width);
  const where = plan.image && !needsWidth(plan) ? `Top left at 0, ${+plan.placement.y.toFixed(3)}` : "";
  setText("plan-note", isOwn ? where : "This stream's background, as it is placed");
}

function showTable({ all, answer }) {
  const field = (axis, number) => Object.assign(element("input.small"), { type: "number", step: "any", required: true, ariaLabel: `${axis} of pair ${number}` });
  update(byId("pair-rows"), all.map((_, i) => {
    const error = answer?.errors[i];
    const remove = Object.assign(element("button.quiet.icon.small", "×"), { ariaLabel: `Remove pair ${i + 1}` });
    const cells = [i + 1, field("x", i + 1), field("y", i + 1), error === undefined ? "–" : `${error < 100 ? error.toFixed(2) : rounded(error)} m`, remove];
    return element(answer?.strays.includes(i) ? "tr.stray" : "tr", cells.map((cell) => element("td", cell)));
  }));
  for (const [i, row] of [...byId("pair-rows").rows].entries()) {
    const isBeingTyped = row.contains(document.activeElement) && document.activeElement.matches("input");
    if (!isBeingTyped) row.querySelectorAll("input").forEach((input, axis) => (input.value = all[i].place?.[axis] ?? ""));
  }
}

function fill(field, value) {
  if (field !== document.activeElement) field.value = value;
}

function nextStep({ image, all }, plan) {
  const last = all.at(-1);
  if (!image) return "Choose a still from the camera, as large as the frames that its detector sees.";
  if (needsWidth(plan)) return "Give the width of the whole plan, in metres.";
  if (last && !last.pixel) return "Click the same spot in the still.";
  if (last && !last.place) return `Click the same spot on the ${plan.image ? "plan" : "grid"}, or type its x and y.`;
  if (all.length < GOOD_NUMBER) return "Click a spot on the floor in the still. Four pairs are needed, and six show up a mistake.";
  return "Drag a mark to correct it, and zoom in to place it exactly.";
}
