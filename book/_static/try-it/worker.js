// Runs Python away from the page, which therefore stays alive and can end this worker at any time.
const send = (report) => postMessage(report);

async function download(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(`${address} gave the status ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}

async function startPython({ runtime, plainFile }) {
  const folder = new URL(runtime.folder, import.meta.url).href;
  const { loadPyodide } = await import(`${folder}pyodide.mjs`);
  const steps = [
    loadPyodide({ indexURL: folder }),
    download(folder + runtime.numpy),
    Promise.all([plainFile, "comparison.py", "pictures.py"].map(download)),
  ];
  let done = 0;
  const advance = () => send({ progress: ++done / (steps.length + 2) });
  const [python, wheel, sources] = await Promise.all(steps.map((step) => step.finally(advance)));

  send({ status: "Starting NumPy…" });
  python.unpackArchive(wheel, "wheel", { extractDir: python.runPython("import site; site.getsitepackages()[0]") });
  advance();
  ["plain_meands.py", "comparison.py", "pictures.py"].forEach((name, index) =>
    python.FS.writeFile(name, sources[index]),
  );
  const { compare } = python.pyimport("comparison");
  advance();
  return compare;
}

let compare;
onmessage = async ({ data }) => {
  try {
    compare ??= await startPython(data);
    compare(data.code, (report) => send(JSON.parse(report)));
    send({ ended: true });
  } catch (error) {
    send({ broken: String(error.message ?? error) });
  }
};
