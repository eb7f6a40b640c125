// Requests to the public API, and the key that they carry.

const KEY_ITEM = "nodalcast-key";
const READ_TIMEOUT_MS = 150_000; // a forecast may wait two minutes for a model

export class ApiError extends Error {
  /** Status 0 means that no reply came. */
  constructor(status, title, detail) {
    super(detail);
    Object.assign(this, { status, title });
  }

  get isPassing() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

export const storedKey = () => sessionStorage.getItem(KEY_ITEM) ?? localStorage.getItem(KEY_ITEM);

export function forgetKey() {
  sessionStorage.removeItem(KEY_ITEM);
  localStorage.removeItem(KEY_ITEM);
}

export function storeKey(key, lasting) {
  forgetKey();
  (lasting ? localStorage : sessionStorage).setItem(KEY_ITEM, key);
}

export function withQuery(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => (value == null || value === "" ? [] : [[name, value]])),
  );
  return pairs.length ? `${path}?${new URLSearchParams(pairs)}` : path;
}

export const gridPath = (name) => `v1/grids/${encodeURIComponent(name)}`;

export function nodeRoute(name) {
  if (name === "." || name === "..") {
    const detail = `Browsers read “${name}” in an address as a folder. Upload this node under another name.`;
    throw new ApiError(400, "This node cannot be opened", detail);
  }
  return `/nodes/${encodeURIComponent(name)}`;
}

/** The service names its remedies as routes. */
const inViews = (detail) =>
  detail
    .replace(/: POST \/v1\/grids\/.+\/trainings/, " under Models")
    .replace(/GET \/v1\/grids\/.+\/nodes lists them/, "The Nodes view lists them");

async function refusal(reply) {
  const problem = await reply.json().catch(() => ({}));
  const detail = problem.detail ?? `The server answered ${reply.status}. Try again in a moment.`;
  const id = reply.status === 500 && problem.request_id ? ` That id is ${problem.request_id}.` : "";
  return new ApiError(reply.status, problem.title ?? "The request failed", inViews(detail) + id);
}

/** The reply's `text`, `etag` and `status`. A body is a file, or anything else as JSON. */
export async function request(url, { method = "GET", body, headers, signal, key = storedKey() } = {}) {
  const isFile = body instanceof Blob;
  const signals = [signal, method === "GET" && AbortSignal.timeout(READ_TIMEOUT_MS)].filter(Boolean);
  try {
    const reply = await fetch(url, {
      method,
      cache: "no-store",
      signal: AbortSignal.any(signals),
      body: isFile ? body : JSON.stringify(body),
      headers: {
        ...(body && { "Content-Type": isFile ? "application/octet-stream" : "application/json" }),
        ...(key && { Authorization: `Bearer ${key}` }),
        ...headers,
      },
    });
    if (!reply.ok && reply.status !== 304) throw await refusal(reply);
    return { text: await reply.text(), etag: reply.headers.get("ETag"), status: reply.status };
  } catch (error) {
    if (error instanceof ApiError) throw error;
    const file = isFile ? ", and choose the file again if it has changed" : "";
    throw new ApiError(0, "The service does not answer", `Check that it is running${file}.`);
  }
}

export async function json(url, options) {
  const { text } = await request(url, options);
  return text ? JSON.parse(text) : null;
}

/** The reply, or the error if the service says that the grid's data allows none. */
export async function orRefusal(promise) {
  try {
    return await promise;
  } catch (error) {
    if (error.status === 409 || error.status === 422) return error;
    throw error;
  }
}

/** A reply's entry for a name. A node may be called `constructor`. */
export const entry = (byName, name) => (byName && Object.hasOwn(byName, name) ? byName[name] : undefined);
