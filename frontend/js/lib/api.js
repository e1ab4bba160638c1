// Calls to the REST API.

const RETRY_MILLISECONDS = 1000;
const SILENT_MILLISECONDS = 25_000; // The server repeats an event every ten seconds.

export class Refusal extends Error {
  /** @param {{detail: string, field?: string, position?: number | null, reading?: Reading | null}} body @param {number} [status] 0 for no answer. */
  constructor({ detail, field = "", position = null, reading = null }, status = 422) {
    super(field ? detail.replace(`${field}: `, "") : detail);
    this.field = field;
    this.position = position;
    this.reading = reading;
    this.mayPass = status === 0 || status === 429 || status > 500;
    this.isGone = status === 404;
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
    throw new Refusal({ detail: "The server does not answer. Is it still running?" }, 0);
  });
  if (reply.ok) return reply;
  if (reply.status === 401) location.reload();
  throw new Refusal(await reply.json().catch(() => ({ detail: `The server failed (${reply.status}).` })), reply.status);
}

/** @template {string} Path @param {Path} path @param {Record<string, Json>} [query] @returns {Promise<Api.Get<Path>>} */
export const get = async (path, query = {}) => (await call(path + queryString(query))).json();

/** @param {unknown} body @param {Record<string, string>} [headers] @returns {RequestInit} */
export const jsonRequest = (body, headers = {}) => ({
  method: "POST",
  body: JSON.stringify(body),
  headers: { "Content-Type": "application/json", ...headers },
});

/** @template {string} Path @param {Path} path @param {object} [body] @param {Record<string, Json>} [query] @returns {Promise<Api.Post<Path>>} */
export const post = async (path, body = {}, query = {}) =>
  (await call(path + queryString(query), jsonRequest(body))).json();

/** A key made from an example's request, so that each is computed once. @param {object} body */
export function exampleKey(body) {
  let hash = 0n;
  for (const byte of new TextEncoder().encode(JSON.stringify(body)))
    hash = BigInt.asUintN(64, hash * 1099511628211n + BigInt(byte));
  return `example-${hash}`;
}

/** @template {string} Path @param {Path} path @param {object} body @returns {Promise<Api.Post<Path>>} */
export async function postOnce(path, body) {
  const job = await (await call(path, jsonRequest(body, { "Idempotency-Key": exampleKey(body) }))).json();
  return job.state === "cancelled" || job.state === "failed" ? post(path, body) : job;
}

/** @template {string} Path @param {Path} path @param {Blob | string} body @param {Record<string, Json>} [query] @returns {Promise<Api.Post<Path>>} */
export const upload = async (path, body, query = {}) =>
  (await call(path + queryString(query), { method: "POST", body })).json();

/** @param {string} path */
export const remove = (path) => call(path, { method: "DELETE" });

/** @param {{state: State}} job */
export const isOpen = (job) => job.state === "queued" || job.state === "running";

/**
 * The task's result. While the server or its database is away, this says why and keeps trying.
 * @template T @param {() => Promise<T>} task @param {AbortSignal} signal @param {(cause: string) => unknown} waiting
 */
export async function patiently(task, signal, waiting) {
  for (;;) {
    try {
      return await task();
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof Refusal && error.mayPass)) throw error;
      waiting(error.message);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
  }
}

/** Reads a job's events until it ends. @template Job @param {string} path @param {AbortSignal} signal @param {(job: Job) => unknown} report */
async function listen(path, signal, report) {
  const silence = new AbortController();
  const watch = () => setTimeout(() => silence.abort(), SILENT_MILLISECONDS);
  let timer = watch();
  try {
    const { body } = await call(`${path}/events`, { signal: AbortSignal.any([signal, silence.signal]) });
    const reader = /** @type {ReadableStream} */ (body).pipeThrough(new TextDecoderStream()).getReader();
    for (let unread = ""; ; ) {
      const { value } = await reader.read().catch(() => ({ value: undefined }));
      if (value === undefined) throw new Refusal({ detail: "The connection to the server was lost." }, 0);
      clearTimeout(timer);
      timer = watch();
      const events = (unread + value).split("\n\n");
      unread = events.pop() ?? "";
      for (const job of events.map((event) => JSON.parse(event.slice("data:".length)))) {
        report(job);
        if (!isOpen(job)) return;
      }
    }
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Reports a job's progress until it ends, or until the signal aborts.
 * @template Job @param {string} path @param {AbortSignal} signal @param {(job: Job) => unknown} report
 * @param {(cause: string) => unknown} waiting Called while the server is away; `report` is called when it is back.
 */
export const follow = (path, signal, report, waiting) => patiently(() => listen(path, signal, report), signal, waiting);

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
