// The page's end of a worker.

import script from "#embedded/worker";
import type { Question, Reply, Services } from "./worker.js";

const address = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));

export class Reader {
  readonly #worker = new Worker(address);
  readonly #waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  #asked = 0;

  constructor(onProgress: (octetsRead: number) => void) {
    this.#worker.onmessage = ({ data: reply }: MessageEvent<Reply>) => {
      if ("octetsRead" in reply) return onProgress(reply.octetsRead);
      const waiting = this.#waiting.get(reply.id);
      this.#waiting.delete(reply.id);
      if ("error" in reply) waiting?.reject(new Error(reply.error));
      else waiting?.resolve(reply.result);
    };
    this.#worker.onerror = () => {
      for (const { reject } of this.#waiting.values())
        reject(new Error("the browser could not run the worker that reads captures"));
    };
  }

  ask<Name extends keyof Services>(
    name: Name,
    ...given: Parameters<Services[Name]>
  ): Promise<Awaited<ReturnType<Services[Name]>>> {
    return new Promise((resolve, reject) => {
      this.#waiting.set(++this.#asked, { resolve, reject });
      this.#worker.postMessage({ id: this.#asked, name, arguments: given } satisfies Question);
    });
  }

  /** Frees its memory. What has been asked is never answered. */
  stop(): void {
    this.#worker.onmessage = null;
    this.#worker.terminate();
  }
}
