// Requests to the daemon that served this page, with the user's token.
import { storage } from "../dom.js";

const KEY = "hindtrack-token";
const TIMEOUT_MS = 20_000;
const saved = storage("sessionStorage"); // gone when the tab closes
let token = saved.getItem(KEY) ?? "";

class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const TOKEN_OPTION = '-H "Authorization: Bearer $HINDTRACK_TOKEN"'; // for curl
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
const bytesOf = (text) => String.fromCharCode(...new TextEncoder().encode(text));
const bearer = (text) => (text ? { Authorization: `Bearer ${bytesOf(text)}` } : {});

/** JSON in which a whole number too long for a float, such as a sender's id, becomes a BigInt. */
export function parse(text) {
  if (!/[[,:]-?\d{16,}[,\]}]/.test(text)) return JSON.parse(text); // a reviver is many times slower
  const isLong = (value, source) => !Number.isSafeInteger(value) && /^-?\d+$/.test(source);
  return JSON.parse(text, (_, value, { source } = {}) => (isLong(value, source) ? BigInt(source) : value));
}

/** The response, if it is a success. */
export async function request(path, query, { signal = AbortSignal.timeout(TIMEOUT_MS), headers, ...options } = {}) {
  const response = await fetch(address(path, query), { headers: { ...bearer(token), ...headers }, cache: "no-store", signal, ...options });
  if (response.ok) return response;
  const error = await response.json().catch(() => null);
  throw new ApiError(response.status, error?.message ?? `The daemon answered ${response.status}.`);
}

export const get = async (path, query) => parse(await (await request(path, query)).text());
export const explained = (error) => (error.status ? error.message : "The daemon does not answer.");

/** Whether the daemon takes another token than the one in use. */
export const isToken = (other) => request("/v1/streams", {}, { headers: bearer(other) }).then(
  () => true,
  (error) => (error.status === 401 ? false : Promise.reject(error)),
);

export async function* pages(path, query) {
  let page = await get(path, query);
  yield page;
  while (page.next) yield (page = await get(page.next));
}

/** A browser cannot set a header on a websocket, so the token goes as a subprotocol. */
export function connect(path, query) {
  const url = address(path, query);
  url.protocol = url.protocol.replace("http", "ws");
  const encoded = btoa(bytesOf(token)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return new WebSocket(url, token ? ["hindtrack", `bearer.${encoded}`] : ["hindtrack"]);
}
