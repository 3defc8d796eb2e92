// The editor, the buttons and the pictures of "Try it". Python itself runs in worker.js.
(() => {
  if (!window.pythonRuntime || location.protocol === "file:") return;

  const part = (name) => document.getElementById(`try-${name}`);
  const [editor, numbers, status, slider] = ["code", "numbers", "status", "moment"].map(part);
  const workerFile = new URL("worker.js", document.currentScript.src);
  const plainFile = document.querySelector("a.download[href$='plain_meands.py']").href;
  const original = document.querySelector(".try-listing pre").textContent.trim() + "\n";
  const stills = [part("front"), part("volumes")].map((image) => [image, image.src, image.alt]);
  const storageKey = `dmeands ${location.pathname}`;
  const FRAME_MILLISECONDS = 160;
  let worker, running, player;
  let frames = [];

  // The editor

  /** Number the lines, and mark one of them if it is given. */
  function numberLines(marked) {
    const lines = editor.value.split("\n").map((_, index) => {
      const number = document.createElement(index + 1 === marked ? "mark" : "div");
      number.textContent = index + 1;
      return number;
    });
    numbers.replaceChildren(...lines);
    if (marked) editor.scrollTop = (marked - 5) * lines[0].getBoundingClientRect().height;
    numbers.scrollTop = editor.scrollTop;
  }

  /** Replace some text as typing would, so that Undo brings it back. */
  function replace(start, end, text) {
    const focused = document.activeElement;
    editor.focus({ preventScroll: true });
    editor.setSelectionRange(start, end);
    if (!document.execCommand("insertText", false, text)) editor.setRangeText(text);
    focused.focus({ preventScroll: true });
    edited();
  }

  function edited() {
    numberLines();
    try {
      if (editor.value === original) localStorage.removeItem(storageKey);
      else localStorage.setItem(storageKey, editor.value);
    } catch {
      // The browser forbids storage, so the edit lasts only until a reload.
    }
  }

  function savedEdit() {
    try {
      return localStorage.getItem(storageKey);
    } catch {
      return null;
    }
  }

  editor.addEventListener("input", edited);
  editor.addEventListener("scroll", () => (numbers.scrollTop = editor.scrollTop));
  // Tab is left alone, so that it still leads out of the editor.
  editor.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    if (event.ctrlKey || event.metaKey) return run();
    const line = editor.value.slice(0, editor.selectionStart).split("\n").at(-1);
    const indent = line.match(/^ */)[0] + (/:\s*(#.*)?$/.test(line) ? "    " : "");
    replace(editor.selectionStart, editor.selectionEnd, `\n${indent}`);
  });

  for (const button of document.querySelectorAll("button[data-before]")) {
    button.addEventListener("click", () => {
      const { before, after } = button.dataset;
      const start = editor.value.indexOf(before);
      if (start >= 0) replace(start, start + before.length, after);
      const place = editor.value.indexOf(after);
      if (place < 0) return say(`Your code no longer has "${before.trim()}". Reset brings it back.`);
      const line = editor.value.slice(0, place).split("\n").length;
      numberLines(line);
      say(`Line ${line} now has "${after.trim()}". Press Run to see what that does.`);
    });
  }

  // The results

  function say(words, failed = false) {
    status.textContent = words;
    status.classList.toggle("try-failed", failed);
  }

  function draw(image, svg) {
    image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
    image.alt = image.dataset.liveAlt;
  }

  function showFrame(index) {
    slider.value = index;
    draw(part("front"), frames[index]);
  }

  function play(pictures) {
    frames = pictures;
    slider.max = frames.length - 1;
    part("replay").hidden = false;
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) return showFrame(slider.max);
    showFrame(0);
    player = setInterval(() => {
      if (slider.value === slider.max) clearInterval(player);
      else showFrame(slider.valueAsNumber + 1);
    }, FRAME_MILLISECONDS);
  }

  slider.addEventListener("input", () => {
    clearInterval(player);
    showFrame(slider.valueAsNumber);
  });

  function showScores(scores, front) {
    const [heading, ...rows] = part("scores").querySelectorAll("tr");
    const fill = (row, tag, texts) => {
      const cells = texts.map((textContent) => Object.assign(document.createElement(tag), { textContent }));
      row.replaceChildren(row.firstElementChild, ...cells);
    };
    fill(heading, "th", [...scores[0].slice(1).map((_, seed) => seed), "Mean"]);
    rows.forEach((row, index) => fill(row, "td", scores[index]));
    part("totals").textContent = front;
    part("scores").hidden = false;
  }

  function clearResults() {
    clearInterval(player);
    for (const [image, src, alt] of stills) Object.assign(image, { src, alt });
    part("replay").hidden = part("scores").hidden = true;
  }

  function clearPrinted() {
    part("printed").textContent = "";
    part("output").hidden = true;
  }

  // A run

  function setRunning(value) {
    running = value;
    // Unlike `disabled`, this lets a button keep the keyboard's focus.
    part("run").setAttribute("aria-disabled", running);
    part("stop").setAttribute("aria-disabled", !running);
    part("progress").hidden = true;
  }

  function receive(report) {
    if (report.broken) return stop(`Python could not go on: ${report.broken}. Press Run to try again.`, true);
    if (report.status) say(report.status, Boolean(report.failed));
    if (report.progress) Object.assign(part("progress"), { value: report.progress, hidden: report.progress === 1 });
    if (report.printed) {
      part("printed").append(report.printed);
      part("output").hidden = false;
    }
    if (report.fronts) play(report.fronts);
    if (report.volumes) draw(part("volumes"), report.volumes);
    if (report.scores) showScores(report.scores, report.front);
    if (report.failed) clearResults();
    if (report.line) numberLines(report.line);
    if (report.ended) setRunning(false);
  }

  function run() {
    if (running) return;
    setRunning(true);
    clearResults();
    clearPrinted();
    say("Running…");
    if (!worker) {
      say(`Loading Python, which is ${pythonRuntime.megabytes} MB the first time…`);
      Object.assign(part("progress"), { value: 0, hidden: false });
      worker = new Worker(workerFile, { type: "module" });
      worker.onmessage = ({ data }) => receive(data);
      worker.onerror = (error) => receive({ broken: error.message ?? "its script did not load" });
    }
    worker.postMessage({ code: editor.value, runtime: pythonRuntime, plainFile });
  }

  /** Only ending the worker can stop an endless loop. The next run starts another worker. */
  function stop(words, failed = false) {
    if (running) {
      worker.onmessage = worker.onerror = null;
      worker.terminate();
      worker = null;
    }
    setRunning(false);
    clearResults();
    say(words, failed);
  }

  part("run").addEventListener("click", run);
  part("stop").addEventListener("click", () => running && stop("Stopped."));
  part("reset").addEventListener("click", () => {
    replace(0, editor.value.length, original);
    editor.setSelectionRange(0, 0);
    editor.scrollTo(0, 0);
    clearPrinted();
    stop("The code is the original again. Undo, in the editor, brings your edit back.");
  });

  editor.value = savedEdit() ?? original;
  for (const element of document.querySelectorAll(".try-live")) element.hidden = false;
  for (const element of document.querySelectorAll(".try-listing, .try-still")) element.hidden = true;
  numberLines();
  setRunning(false);
  say(editor.value === original ? "Press Run to start." : "Your earlier edit is in the editor.");
})();
