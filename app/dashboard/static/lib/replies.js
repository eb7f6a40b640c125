// One page's memory of replies. An unchanged reply is the same object again, so nothing is redrawn for it.

import { request } from "./api.js";

const MOST_KEPT = 60; // a page may stay on a wall for months, and its addresses move with the time

export class Replies {
  #known = new Map();
  #pending = new Map();
  #signal;

  constructor(signal) {
    this.#signal = signal;
  }

  /** With a `version`, the service is asked again only when that has changed. */
  async get(url, version) {
    const known = this.#known.get(url);
    if (known && version !== undefined && known.version === version) return known.value;
    if (!this.#pending.has(url)) {
      const pending = this.#fetch(url, known, version).finally(() => {
        if (this.#pending.get(url) === pending) this.#pending.delete(url);
      });
      this.#pending.set(url, pending);
    }
    return this.#pending.get(url);
  }

  /** After a change, a request that was already under way may bring old news. */
  distrustPending() {
    this.#pending.clear();
  }

  async #fetch(url, known, version) {
    const headers = known?.etag ? { "If-None-Match": known.etag } : {};
    const { text, etag, status } = await request(url, { headers, signal: this.#signal });
    const isSame = status === 304 || text === known?.text;
    const reply = isSame ? known : { etag, text: etag ? null : text, value: JSON.parse(text) };
    this.#known.delete(url);
    this.#known.set(url, { ...reply, version });
    if (this.#known.size > MOST_KEPT) this.#known.delete(this.#known.keys().next().value);
    return reply.value;
  }
}
