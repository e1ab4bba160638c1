// Calls to the REST API.

export class Refusal extends Error {
  /** @param {{detail: string, field?: string, position?: number | null, reading?: Json}} body */
  constructor({ detail, field = "", position = null, reading = null }) {
    super(field ? detail.replace(`${field}: `, "") : detail);
    this.field = field;
    this.position = position;
    this.reading = reading;
  }
}

/** Arrays repeat their name, and empty values are left out. @param {Record<string, Json>} values */
export function queryString(values) {
  const pairs = Object.entries(values).flatMap(([name, value]) => [value].flat().map((one) => [name, one]));
  const text = String(new URLSearchParams(pairs.filter(([, value]) => value != null && value !== "")));
  return text && `?${text}`;
}

/** @param {string} path @param {RequestInit} [init] */
export async function call(path, init) {
  const reply = await fetch(`/api${path}`, init).catch(() => {
    throw new Refusal({ detail: "The server does not answer. Is it still running?" });
  });
  if (reply.ok) return reply;
  if (reply.status === 401) location.reload();
  throw new Refusal(await reply.json().catch(() => ({ detail: `The server failed (${reply.status}).` })));
}

/** @param {string} path @param {Record<string, Json>} [query] @returns {Promise<Json>} */
export const get = async (path, query = {}) => (await call(path + queryString(query))).json();

/** @param {Json} body @param {Record<string, string>} [headers] @returns {RequestInit} */
export const jsonRequest = (body, headers = {}) => ({
  method: "POST",
  body: JSON.stringify(body),
  headers: { "Content-Type": "application/json", ...headers },
});

/** @param {string} path @param {Json} [body] @returns {Promise<Json>} */
export const post = async (path, body = {}) => (await call(path, jsonRequest(body))).json();

/** Examples are posted under a key made from the request, so that each is computed once. @param {string} path @param {Json} body */
export async function postOnce(path, body) {
  let hash = 0n;
  for (const byte of new TextEncoder().encode(JSON.stringify(body)))
    hash = BigInt.asUintN(64, hash * 1099511628211n + BigInt(byte));
  const job = await (await call(path, jsonRequest(body, { "Idempotency-Key": `example-${hash}` }))).json();
  return job.state === "cancelled" || job.state === "failed" ? post(path, body) : job;
}

/** @param {string} path @param {Blob | string} body @returns {Promise<Json>} */
export const upload = async (path, body) => (await call(path, { method: "POST", body })).json();

/** @param {string} path */
export const remove = (path) => call(path, { method: "DELETE" });

/** @param {{state: State}} job */
export const isOpen = (job) => job.state === "queued" || job.state === "running";

/**
 * Reports a job's progress until it ends, or until the signal aborts.
 * @param {string} path @param {AbortSignal} signal @param {(job: Json) => unknown} report
 * @returns {Promise<void>}
 */
export function follow(path, signal, report) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const source = new EventSource(`/api${path}/events`);
    signal.addEventListener("abort", () => {
      source.close();
      reject(signal.reason);
    });
    source.onmessage = ({ data }) => {
      const job = JSON.parse(data);
      report(job);
      if (isOpen(job)) return;
      source.close();
      resolve();
    };
    // The browser reconnects by itself after a restart, and gives up only on a refusal.
    source.onerror = () =>
      source.readyState === EventSource.CLOSED && reject(new Refusal({ detail: "The job is gone." }));
  });
}

/** Runs one call at a time. While it is busy, only the newest request waits. @param {() => Promise<unknown>} task */
export function coalesced(task) {
  /** @type {Promise<unknown> | null} */
  let running = null;
  let again = false;
  const drain = async () => {
    try {
      while (again) {
        again = false;
        await task();
      }
    } finally {
      running = null;
    }
  };
  return () => {
    again = true;
    running ??= drain();
    return running;
  };
}
