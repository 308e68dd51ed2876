// Answers one request.

import init from "../generated/engine.js";
import { serve } from "./host.ts";

onmessage = async (event: MessageEvent<{ module: WebAssembly.Module; request: string }>) => {
  try {
    await serve(await init({ module_or_path: event.data.module }), event.data.request);
  } catch (error) {
    postMessage(JSON.stringify({ crash: String(error) }));
  }
};
