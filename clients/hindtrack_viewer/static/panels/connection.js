// The state of the link to the daemon, and the token.
import { hasToken, setToken } from "../data/api.js";
import { byId, onClick, setProblem, setText } from "../dom.js";
import { words } from "../format.js";

const STATES = {
  connecting: ["Connecting", ""],
  open: ["Connected", "good"],
  silent: ["No answer", "warn"],
  reconnecting: ["Reconnecting", "warn"],
  locked: ["Locked", "bad"],
};
const UNREACHABLE = "The daemon does not answer. The viewer keeps trying.";

export function wireConnection({ session }) {
  const useToken = (token) => {
    setToken(token);
    session.restart();
  };
  byId("unlock").addEventListener("submit", (event) => {
    event.preventDefault();
    useToken(byId("token").value.trim());
    byId("token").value = "";
  });
  onClick("forget-token", () => useToken(""));
}

export function showConnection({ session, player }) {
  const state = session.state === "open" && !session.isCurrent ? "silent" : session.state;
  const [text, tone] = STATES[state];
  const hasScans = session.status?.time != null;
  document.body.classList.toggle("has-stream", hasScans);
  setText("connection", text);
  byId("connection").dataset.tone = tone;
  setProblem("problem", state === "locked" ? "" : session.problem || (tone === "warn" ? UNREACHABLE : player.problem));
  const feed = state === "open" && hasScans ? session.feed : "live";
  setProblem("feed", feed === "live" ? "" : words(feed));
  showLock(session);
}

function showLock({ state, tokenRefused }) {
  const locked = state === "locked";
  const appears = locked && byId("unlock").hidden;
  byId("unlock").hidden = !locked;
  byId("token-refused").hidden = !tokenRefused;
  byId("forget-token").hidden = locked || !hasToken();
  if (appears) byId("token").focus();
}
