// The Web Worker in which Python runs. Its first message has the archives, and its second the module.
// Later ones are requests for mcbook.course.page.kernel, whose messages go back as JSON text.
"use strict";

const ENVIRONMENT = {
  HOME: "/tmp",
  MPLCONFIGDIR: "/tmp/matplotlib",
  OPENBLAS_NUM_THREADS: "1",
  PYTHONTZPATH: "",
  TMPDIR: "/tmp",
};
const PREPARE = `
import _host, sys
sys.path.append("/packages")
sys.dont_write_bytecode = True
from mcbook.course.page import kernel
kernel.install(lambda text, call=_host.call: call(text.encode()).decode())
`;
const SERVE = "__import__('sys').modules['mcbook.course.page.kernel'].serve()";

let python, system, request;

function copyIn(text) {
  const bytes = new TextEncoder().encode(text);
  const address = python.host_alloc(bytes.length || 1) >>> 0;
  system.bytes(address, bytes.length).set(bytes);
  return [address, bytes.length];
}

// Python's one line to the outside: an empty call fetches the request, and any other is a message.
function call(address, length, replyAddress, replyLength) {
  if (length) postMessage({ message: system.text(address >>> 0, length) });
  const [reply, size] = copyIn(length ? "" : request);
  system.put32(replyAddress >>> 0, reply);
  system.put32(replyLength >>> 0, size);
  return 0;
}

function execute(code) {
  if (python.turn(...copyIn(code)) !== 0) throw new Error(system.complaints.trim());
}

async function unpack(archives) {
  const root = new Folder();
  root.makeFolders(["tmp"]);
  for (const archive of archives) {
    const stream = archive.stream().pipeThrough(new DecompressionStream("gzip"));
    root.unpack(new Uint8Array(await new Response(stream).arrayBuffer()));
  }
  return root;
}

async function start(module) {
  const names = WebAssembly.Module.imports(module).map(({ name }) => name);
  const imports = { wasi_snapshot_preview1: system.importsFor(names), host: { call } };
  python = (await WebAssembly.instantiate(module, imports)).exports;
  system.memory = python.memory;
  python._initialize();
  execute(PREPARE);
}

onmessage = async ({ data }) => {
  try {
    if (data.archives) {
      system = new System(await unpack(data.archives), ENVIRONMENT);
    } else if (data.module) {
      await start(data.module);
    } else {
      request = data.request;
      execute(SERVE);
    }
    postMessage({ done: true });
  } catch (error) {
    postMessage({ crash: error instanceof Exit ? "the code made it exit" : String(error) });
  }
};
