"""Add Python to the built book, so that the page "Try it" is live, and serve it on localhost."""

import argparse
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

BUILD = Path(__file__).resolve().parents[1] / "_build"
PYODIDE, NUMPY = "314.0.8", "2.6.0rc1"
# NumPy's wheel must be built for this Pyodide. Its pyodide-lock.json gives both of these.
WHEEL_TAGS = ["--python-version", "3.14", "--platform", "pyemscripten_2026_0_wasm32"]
PYODIDE_FILES = (
    "pyodide.mjs",
    "pyodide.asm.mjs",
    "pyodide.asm.wasm",
    "pyodide-lock.json",
    "python_stdlib.zip",
)


def fetch_runtime(cache: Path) -> Path:
    """The folder with Pyodide and NumPy's wheel. npm and pip fetch them the first time."""
    runtime = cache / f"pyodide-{PYODIDE}-numpy-{NUMPY}"
    if runtime.is_dir():
        return runtime
    if not (npm := shutil.which("npm")):
        sys.exit("Fetching Python for the page needs npm: install Node.js, which includes it.")
    print(f"Fetching Pyodide {PYODIDE} with npm, and NumPy {NUMPY} with pip", flush=True)
    cache.mkdir(parents=True, exist_ok=True)
    # The folder gets its name last, so that an interrupted fetch is not taken for a whole one.
    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        (files := Path(scratch, "files")).mkdir()
        call("npm", [npm, "pack", f"pyodide@{PYODIDE}"], Path(scratch))
        with tarfile.open(Path(scratch, f"pyodide-{PYODIDE}.tgz")) as package:
            for name in PYODIDE_FILES:
                member = package.extractfile(f"package/{name}")
                assert member is not None
                (files / name).write_bytes(member.read())
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary", ":all:"]
        call("pip", [*pip, *WHEEL_TAGS, f"numpy=={NUMPY}"], files)
        files.rename(runtime)
    return runtime


def call(name: str, command: list[str], folder: Path) -> None:
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if run.returncode:
        sys.exit(f"{name} could not fetch its part of the runtime:\n{run.stderr.strip()}")


def add_runtime(runtime: Path, site: Path) -> None:
    """Copy the runtime into the site, and tell the page that it is there."""
    scripts = site / "_static" / "try-it"
    shutil.copytree(runtime, scripts / runtime.name, dirs_exist_ok=True)
    description = {
        "folder": f"{runtime.name}/",
        "numpy": next(runtime.glob("numpy-*.whl")).name,
        "megabytes": round(sum(file.stat().st_size for file in runtime.iterdir()) / 1e6),
    }
    (scripts / "runtime.js").write_text(f"window.pythonRuntime = {json.dumps(description)};\n")


class Handler(SimpleHTTPRequestHandler):
    # A browser refuses a module of any other type, and Windows may be set to give another.
    extensions_map = {  # noqa: RUF012
        ".js": "text/javascript",
        ".mjs": "text/javascript",
        ".wasm": "application/wasm",
    }

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # A reload shows a rebuilt page at once.
        super().end_headers()

    def log_message(self, format: str, *args: object) -> None:
        pass


def server_for(site: Path, port: int) -> ThreadingHTTPServer:
    """A server that only this machine can reach. Port 0 is any free port."""
    return ThreadingHTTPServer(("127.0.0.1", port), partial(Handler, directory=str(site)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", nargs="?", type=Path, default=BUILD / "html", help="the built book")
    parser.add_argument("--port", type=int, default=8000)
    parser.add_argument("--no-server", action="store_true", help="only add Python to the site")
    options = parser.parse_args()
    if not (options.site / "_static" / "try-it").is_dir():
        sys.exit(f"There is no built book in {options.site}: run make book, or dmeands book.")
    add_runtime(fetch_runtime(BUILD / "runtime"), options.site)
    if options.no_server:
        return
    try:
        server = server_for(options.site, options.port)
    except (OSError, OverflowError) as error:
        sys.exit(f"Cannot serve on port {options.port} ({error}). Try make serve PORT=8001.")
    address = f"http://localhost:{server.server_port}"
    print(f"The book is at {address}/, and Try it at {address}/book/try-it.html")
    print("Press Ctrl-C to stop.", flush=True)
    with server, suppress(KeyboardInterrupt):
        server.serve_forever()


if __name__ == "__main__":
    main()
