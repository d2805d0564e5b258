// Caches REST pages by ETag.

/** What one URL answered. */
export interface Page {
  data: unknown;
  etag?: string;
  /** Whether it linked to a further page. */
  hasNext: boolean;
}

/** The pages read most recently, so that asking for one again can be answered by a 304, which is free. */
export class PageCache {
  /** In order of use, the least recent first. */
  readonly #entries = new Map<string, { page: Page; size: number }>();
  readonly #capacity: number;
  #size = 0;

  /** `capacity` is in characters of JSON. */
  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(url: string): Page | undefined {
    const entry = this.#entries.get(url);
    if (entry && this.#entries.delete(url)) this.#entries.set(url, entry);
    return entry?.page;
  }

  set(url: string, page: Page): void {
    this.#delete(url);
    const size = url.length + JSON.stringify(page).length;
    this.#entries.set(url, { page, size });
    this.#size += size;
    for (const oldest of this.#entries.keys()) {
      if (this.#size <= this.#capacity) break;
      this.#delete(oldest);
    }
  }

  #delete(url: string): void {
    this.#size -= this.#entries.get(url)?.size ?? 0;
    this.#entries.delete(url);
  }
}
