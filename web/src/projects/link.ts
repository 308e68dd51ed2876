// A link's fragment is `#v1.` and then a project as JSON, in gzip, in base64url. gzip's checksum shows any damage.

import { MAX_BYTES, TOO_LARGE, parseProject, type Project } from "./project.ts";

const VERSION = "1";

export async function pack(project: Project): Promise<string> {
  const json = new Blob([JSON.stringify(project)]);
  if (json.size > MAX_BYTES) throw new Error(`This script ${TOO_LARGE}, so it cannot go in a link.`);
  const packed = await new Response(json.stream().pipeThrough(new CompressionStream("gzip"))).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  return `#v${VERSION}.${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** Null as soon as it passes the limit. */
async function inflate(packed: Uint8Array<ArrayBuffer>): Promise<string | null> {
  // A browser inflates each chunk whole, and a chunk can grow a thousandfold.
  const chunk = 1024;
  let at = 0;
  const source = new ReadableStream<BufferSource>({
    pull(controller) {
      if (at < packed.length) controller.enqueue(packed.subarray(at, (at += chunk)));
      else controller.close();
    },
  });
  const reader = source.pipeThrough(new DecompressionStream("gzip")).getReader();
  const parts: BlobPart[] = [];
  let size = 0;
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    size += part.value.length;
    if (size > MAX_BYTES) {
      await reader.cancel();
      return null;
    }
    parts.push(part.value);
  }
  return new Blob(parts).text();
}

export async function unpack(fragment: string): Promise<Project> {
  const [, version, body] = /^#v(\d+)\.(.*)$/s.exec(fragment) ?? [];
  if (version !== undefined && version !== VERSION) {
    throw new Error("This link was made by a later version of the page, so it cannot be opened here.");
  }
  try {
    const bytes = atob((body ?? "").replaceAll("-", "+").replaceAll("_", "/"));
    const json = await inflate(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
    if (json !== null) return parseProject(JSON.parse(json));
  } catch (cause) {
    throw new Error("This link is damaged: part of it may have been cut off. Ask for it again.", { cause });
  }
  throw new Error(`The script in this link ${TOO_LARGE}.`);
}
