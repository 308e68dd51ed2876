// What a worker lends the engine. engine/src/host.rs is the other side.
//
// JavaScript Promise Integration lets a module wait for a promise, and gives each call that may wait a stack of its own.
// So the engine recurses past the end of a stack by waiting for a call to itself.

interface PromiseIntegration {
  Suspending: new (wait: (argument: number) => Promise<unknown>) => unknown;
  promising: (exported: (argument: number) => void) => (argument?: number) => Promise<void>;
}

interface Engine {
  serve: () => void;
  run_level: (level: number) => void;
}

const integration = "Suspending" in WebAssembly ? (WebAssembly as unknown as PromiseIntegration) : undefined;
let question = "";
let runLevel: (level: number) => Promise<void>;

/** A module must get all its imports, even those that it will not call. */
function suspending(wait: (argument: number) => Promise<unknown>): unknown {
  return integration ? new integration.Suspending(wait) : wait;
}

export const request = (): string => question;

export const canSuspend = (): boolean => integration !== undefined;

// The call is made once the caller is suspended, so that the calls do not nest on the worker's own stack.
export const onFreshStack = suspending((level) => Promise.resolve(level).then(runLevel));

export const hear = suspending(
  () => new Promise((resolve) => (onmessage = (event: MessageEvent<number>) => resolve(event.data))),
);

export async function serve(engine: Engine, json: string): Promise<void> {
  question = json;
  if (integration) {
    runLevel = integration.promising(engine.run_level);
    await integration.promising(engine.serve)();
  } else {
    engine.serve();
  }
}
