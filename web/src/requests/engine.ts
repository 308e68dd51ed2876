// Each request gets a worker of its own. Ending it is the one way to stop WebAssembly, and to get its memory back.

import type { Answers, Ending, News, Request, Task } from "./protocol.ts";

declare const WORKER_SOURCE: string;
declare const ENGINE_FILE: string;

const workerUrl = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
let compiled: Promise<WebAssembly.Module> | undefined;

// Not `compileStreaming`, which fails on a host that does not know the media type.
async function compile(): Promise<WebAssembly.Module> {
  const response = await fetch(ENGINE_FILE);
  if (!response.ok) throw new Error(`${ENGINE_FILE}: ${String(response.status)} ${response.statusText}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

export type Outcome<T extends Task> = Ending<Answers[T["kind"]]> | { stopped: true };

/** `reply` is for an engine that waits after its news. */
export type Listener = (news: News, reply: (message: number) => void) => void;

export function ask<T extends Task>(request: Request<T>, signal: AbortSignal, listen?: Listener): Promise<Outcome<T>> {
  if (signal.aborted) return Promise.resolve({ stopped: true });
  return new Promise((resolve) => {
    const worker = new Worker(workerUrl);
    const end = (outcome: Outcome<T>): void => {
      worker.onmessage = null;
      worker.terminate();
      resolve(outcome);
    };
    signal.addEventListener("abort", () => end({ stopped: true }));
    worker.onerror = (event) => end({ crash: event.message });
    worker.onmessage = (event: MessageEvent<string>) => {
      const reply = JSON.parse(event.data) as { news: News } | Outcome<T>;
      if ("news" in reply) listen?.(reply.news, (message) => worker.postMessage(message));
      else end(reply);
    };
    compiled ??= compile();
    compiled.then(
      (module) => worker.postMessage({ module, request: JSON.stringify(request) }),
      (error: unknown) => end({ refusal: `The checker could not be loaded. Reload the page. (${String(error)})` }),
    );
  });
}
