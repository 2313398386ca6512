// What the daemon said of edits that it did not take, in this stream or another, and trying them again.
import { explained, isToken, setToken } from "../data/api.js";
import { byId, onClick, setProblem, setText } from "../dom.js";
import { listed } from "../format.js";

const FORBIDDEN = 403;
const PLACE_IN_MESSAGE = /^(lines|zones)\[\d+\]: /; // means nothing to someone who drew the area
const field = byId("write-token");
let shown = null; // {areas, refused}: the buttons act on the edits that the notice names, and on no other

/** The edits of one stream that were refused alike, beginning with the chosen area's. */
function firstRefused({ outbox, workspace, map: { editor } }) {
  const areas = [workspace?.areas, ...outbox.waiting].find((each) => each?.all.some(({ refusal }) => refusal));
  if (!areas) return null;
  const first = editor.chosen?.refusal ? editor.chosen : areas.all.find(({ refusal }) => refusal);
  return { areas, refused: areas.all.filter(({ shape, refusal }) => refusal?.message === first.refusal.message && !shape === !first.shape) };
}

/** Says whether the daemon knows it. One that is mistyped must not replace the token that reads. */
async function adopt({ session, outbox }, token) {
  const problem = await isToken(token).then((is) => (is ? "" : "The daemon refused that token."), explained);
  setProblem("write-token-problem", problem);
  if (problem) return false;
  field.value = "";
  setToken(token);
  session.restart();
  for (const areas of outbox.waiting) {
    const forbidden = areas.all.filter(({ refusal }) => refusal?.status === FORBIDDEN);
    areas.setRefusal(forbidden, { status: FORBIDDEN, message: "The token that was in use then could only read." });
  }
  return true;
}

export function wireRefusals(app) {
  onClick("discard", () => shown?.refused.forEach((area) => shown.areas.discard(area)));
  byId("refusal").addEventListener("submit", async (event) => {
    event.preventDefault();
    const { areas, refused } = shown;
    const token = field.value.trim();
    if (token && !(await adopt(app, token))) field.select();
    else areas.setRefusal(refused, null);
  });
  field.addEventListener("input", () => setProblem("write-token-problem", ""));
  addEventListener("beforeunload", (event) => app.outbox.waiting.length && event.preventDefault());
}

export function showRefusals(app) {
  shown = app.session.state === "locked" ? null : firstRefused(app);
  byId("refusal").hidden = !shown;
  const { areas, refused: [first] = [] } = shown ?? {};
  field.hidden = first?.refusal.status !== FORBIDDEN;
  if (field.hidden) {
    field.value = "";
    setProblem("write-token-problem", "");
  }
  if (!shown) return;
  const names = shown.refused.map(({ shape, saved }) => `“${(shape ?? saved).name}”`);
  const where = areas === app.workspace?.areas ? "" : ` in “${areas.stream.name}”`;
  setText("refusal-title", `${listed(names)} ${names.length > 1 ? "are" : "is"} not ${first.shape ? "saved" : "deleted"}${where}.`);
  setText("refusal-cause", first.refusal.message.replace(PLACE_IN_MESSAGE, "").replace(/^./, (letter) => letter.toUpperCase()));
  byId("retry").hidden = Boolean(first.refusal.isGone);
}
