"""How long a reader of "Try it" waits after the first Run. Run `make site` first.

Each trial is a new browser, with an empty cache. The argument names another folder of HTML.
"""

import os
import runpy
import shutil
import sys
import threading
import time
from pathlib import Path

from playwright.sync_api import BrowserType, expect, sync_playwright

ROOT = Path(__file__).parents[1]
BROWSERS = (os.environ.get("DMEANDS_BROWSER"), "google-chrome", "chromium", "chromium-browser")
TARGETS = {"first picture": 10, "whole comparison": 20}
TRIALS = 3


def trial(chromium: BrowserType, program: str, address: str) -> tuple[float, float]:
    with chromium.launch(executable_path=program) as browser:
        page = browser.new_page()
        page.set_default_timeout(180_000)
        page.goto(address)
        started = time.perf_counter()
        page.get_by_role("button", name="Run", exact=True).click()
        page.wait_for_function("document.querySelector('#try-front').currentSrc.startsWith('data')")
        first_picture = time.perf_counter() - started
        page.wait_for_function("!document.querySelector('#try-scores').hidden")
        whole = time.perf_counter() - started
        expect(page.get_by_role("status")).to_contain_text("Finished")
    return first_picture, whole


def main() -> None:
    site = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "_build" / "html"
    if not any(site.glob("_static/try-it/pyodide-*")):
        print(f"Skipped, since {site} has no Python runtime: run make site")
        return
    program = next(filter(None, map(shutil.which, filter(None, BROWSERS))), None)
    if program is None:
        sys.exit("There is no Chromium or Chrome on the PATH, nor one in DMEANDS_BROWSER")
    server = runpy.run_path(str(ROOT / "book" / "serve.py"))["server_for"](site, 0)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}/book/try-it.html"
    with sync_playwright() as driver:
        trials = [trial(driver.chromium, program, address) for _ in range(TRIALS)]
    for (name, target), times in zip(TARGETS.items(), zip(*trials, strict=True), strict=True):
        verdict = "met" if max(times) <= target else "MISSED"
        print(f"{name}: {min(times):.1f} to {max(times):.1f} s; target {target} s {verdict}")


if __name__ == "__main__":
    main()
