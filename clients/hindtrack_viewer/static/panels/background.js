// Choosing the background picture, and placing it by numbers.
import { byId, onClick, setProblem, setText } from "../dom.js";
import { firstPlacement } from "../map/background.js";

const fields = [...document.querySelectorAll("[data-placement]")];

export function wireBackground(app) {
  const { camera, editor } = app.map;
  onClick("choose-background", () => byId("background-file").click());
  byId("background-file").addEventListener("change", async ({ target }) => {
    const [file] = target.files;
    const { background } = app.workspace;
    const before = background.image;
    if (!file) return;
    // A new plan takes the old one's place. A still of another size has pixels of its own.
    const takesOver = (image) => before && (!camera.space.isPicture || (image.width === before.width && image.height === before.height));
    await background.choose(file, (image) => (takesOver(image) ? {} : firstPlacement(camera, image)));
    target.value = ""; // so that the same file can be chosen again
    if (background.image === before) return;
    if (camera.space.isPicture) camera.fit();
    else editor.use("background");
    app.redraw();
  });
  onClick("remove-background", () => {
    editor.use(null);
    app.workspace.background.remove();
  });
  for (const field of fields) {
    field.addEventListener("input", () => {
      if (!field.validity.valid) return;
      app.workspace.background.place({ [field.dataset.placement]: field.valueAsNumber });
      app.workspace.background.storePlacement();
    });
    field.addEventListener("change", () => app.workspace?.background.keep());
  }
}

export function showBackground({ workspace: { background }, map }) {
  const { image, name, placement, problem } = background;
  setProblem("background-problem", problem);
  setText("background-name", image ? name : "A floor plan, or a still from the camera. It stays in this browser.");
  byId("placement").hidden = !image;
  if (!image) return;
  for (const unit of document.querySelectorAll("#placement .unit")) unit.textContent = map.camera.space.unit;
  for (const field of fields) if (field !== document.activeElement) field.value = placement[field.dataset.placement];
}
