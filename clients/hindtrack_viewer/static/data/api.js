// Requests to the daemon that served this page, with the user's token.
import { storage } from "../dom.js";

const KEY = "hindtrack-token";
const TIMEOUT_MS = 20_000;
const saved = storage("sessionStorage"); // gone when the tab closes
let token = saved.getItem(KEY) ?? "";

export class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const hasToken = () => token !== "";

export function setToken(value) {
  token = value;
  if (token) saved.setItem(KEY, token);
  else saved.removeItem(KEY);
}

export const streamPath = (name) => `/v1/streams/${encodeURIComponent(name)}`;

/** Relative to the page, so that a proxy may serve the daemon under a prefix. */
export function address(path, query = {}) {
  const url = new URL(`.${path}`, location.href);
  for (const [key, value] of Object.entries(query)) if (value != null) url.searchParams.set(key, value);
  return url;
}

// A header is bytes, which fetch and btoa both take as one character each.
const tokenBytes = () => String.fromCharCode(...new TextEncoder().encode(token));

/** JSON in which a whole number too long for a float, such as a sender's id, becomes a BigInt. */
export function parse(text) {
  if (!/[[,:]-?\d{16,}[,\]}]/.test(text)) return JSON.parse(text); // a reviver is many times slower
  const isLong = (value, source) => !Number.isSafeInteger(value) && /^-?\d+$/.test(source);
  return JSON.parse(text, (_, value, { source } = {}) => (isLong(value, source) ? BigInt(source) : value));
}

export async function get(path, query) {
  const response = await fetch(address(path, query), {
    headers: token ? { Authorization: `Bearer ${tokenBytes()}` } : {},
    cache: "no-store",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (response.ok) return parse(await response.text());
  const error = await response.json().catch(() => null);
  throw new ApiError(response.status, error?.message ?? `The daemon answered ${response.status}.`);
}

/** A browser cannot set a header on a websocket, so the token goes as a subprotocol. */
export function connect(path, query) {
  const url = address(path, query);
  url.protocol = url.protocol.replace("http", "ws");
  const encoded = btoa(tokenBytes()).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return new WebSocket(url, token ? ["hindtrack", `bearer.${encoded}`] : ["hindtrack"]);
}
