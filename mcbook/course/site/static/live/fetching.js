// Fetches Python from the site's own folder python/, or from the browser's cache.
"use strict";

const PYTHON_FOLDER = new URL("python/", SITE);

// Why this browser cannot run Python, in words for the reader, or else "".
function obstacle() {
  const instead = "You can still download the notebook, and run it in Jupyter.";
  if (location.protocol === "file:") {
    return `Python cannot run in a page that is opened from disk. Open the book at its web address, or start it with “mcbook serve”. ${instead}`;
  }
  // The smallest module with a `try_table` instruction.
  const catches = [0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0, 10, 8, 1, 6, 0, 31, 64, 0, 11, 11];
  if (!window.Worker || !window.DecompressionStream || !window.WebAssembly?.validate(new Uint8Array(catches))) {
    return `This browser cannot run Python in the page, which needs WebAssembly with exception handling. An up-to-date Chrome, Edge or Firefox can. ${instead}`;
  }
  return "";
}

// Resolves to the worker's address, and promises of the compiled module and the archives.
// `onProgress` gets the bytes so far and in all, while anything is coming over the network.
async function fetchPython(onProgress, signal) {
  const cache = await openCache();
  const listing = await fetched(new URL("manifest.json", PYTHON_FOLDER), { cache: "no-cache", signal });
  const manifest = await listing.json();
  const parts = [manifest.interpreter, manifest.libraries, manifest.course];
  for (const part of parts) {
    part.url = new URL(part.file, PYTHON_FOLDER).href;
    part.cached = await cache?.match(part.url).catch(() => null);
  }
  const total = parts.reduce((sum, part) => sum + (part.cached ? 0 : part.bytes), 0);
  let received = 0;
  if (total) onProgress(0, total);

  async function content(part) {
    if (part.cached) return part.cached.blob();
    const reader = (await fetched(part.url, { signal })).body.getReader();
    const chunks = [];
    for (let chunk; !(chunk = await reader.read()).done; ) {
      chunks.push(chunk.value);
      onProgress((received += chunk.value.length), total);
    }
    const blob = new Blob(chunks);
    if (blob.size !== part.bytes) throw new Error(`${part.file} arrived incomplete`);
    cache?.put(part.url, new Response(blob)).catch(() => {}); // a full disk costs only time
    return blob;
  }

  forgetOthers(cache, parts).catch(() => {});
  return {
    module: content(manifest.interpreter).then(compiled),
    archives: Promise.all([manifest.libraries, manifest.course].map(content)),
    script: new URL(manifest.worker.file, PYTHON_FOLDER),
  };
}

async function fetched(url, options) {
  const response = await fetch(url, options);
  if (!response.ok) throw new Error(`the site answered ${response.status} for ${new URL(url).pathname}`);
  return response;
}

// The cache exists only on https and localhost. Elsewhere the browser's ordinary one has to do.
async function openCache() {
  try {
    return await caches.open(`mcbook:${SITE.pathname}`);
  } catch {
    return null;
  }
}

async function forgetOthers(cache, parts) {
  for (const request of (await cache?.keys()) ?? []) {
    if (!parts.some((part) => part.url === request.url)) await cache.delete(request);
  }
}

async function forgetPython() {
  try {
    await caches.delete(`mcbook:${SITE.pathname}`);
  } catch {
    return; // there is no cache
  }
}

function compiled(blob) {
  const bytes = blob.stream().pipeThrough(new DecompressionStream("gzip"));
  const headers = { "Content-Type": "application/wasm" };
  return WebAssembly.compileStreaming(new Response(bytes, { headers }));
}
