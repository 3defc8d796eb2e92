// Draws the charts of charts.py over their stills. Jupyter has no book.css, so the style is here.
(() => {
  const STYLE = `
    .book-chart { margin-top: 0.75rem; }
    .book-chart > img { width: 44rem; max-width: 100%; }
    .book-chart .vega-embed { display: block; }
    .book-chart svg.marks { max-width: 100%; height: auto; border-radius: 0.25rem; }
    .book-chart .chart-controls {
      display: flex; flex-wrap: wrap; align-items: center; gap: 0.2rem 1.2rem;
      margin-bottom: 0.5rem; font-size: 0.85rem;
    }
    .book-chart .vega-bind { flex: 1 1 18rem; min-width: 0; }
    .book-chart .vega-bind, .book-chart .vega-bind > label {
      display: flex; flex-wrap: wrap; align-items: center; gap: 0 0.5rem; margin: 0;
    }
    .book-chart .vega-bind > label { flex: 1; flex-wrap: nowrap; min-width: 0; }
    .book-chart .vega-bind-name { flex: 0 0 8.5rem; line-height: 1.2; overflow-wrap: anywhere; }
    .book-chart .vega-bind-radio label { margin: 0 0.7rem 0 0; white-space: nowrap; }
    .book-chart .vega-bind-radio input { margin-right: 0.25rem; }
    .book-chart :is(select, input[type=range]) { flex: 1; min-width: 0; min-height: 1.9rem; }
    .book-chart input[type=range] + span { min-width: 2.5rem; text-align: right; }
    .book-chart button { width: 4.5rem; min-height: 1.9rem; cursor: pointer; }
    .book-chart :is(button, select) {
      border: 1px solid #8a919c; border-radius: 0.25rem; background: white; color: #222832;
    }
    .book-chart.live > img { display: none; }
    .book-chart .chart-settings { display: none; margin: 0; font-size: 0.85rem; }
    @media print {
      .book-chart { break-inside: avoid; }
      .book-chart .chart-controls { display: none; }
      .book-chart .chart-settings { display: block; }
    }`;
  const PHONE = 500;

  const add = (parent, tag, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));

  function* views(spec) {
    yield spec;
    const parts = spec.layer ?? spec.concat ?? spec.hconcat ?? spec.vconcat ?? [];
    for (const part of spec.spec ? [spec.spec] : parts) yield* views(part);
  }

  // The parameters that a reader can set: with a control, or by selecting in the picture.
  const choices = (spec) =>
    [...views(spec)].flatMap((view) => view.params ?? []).filter((p) => p.bind || p.select);

  // What the reader has chosen, in the form of each parameter's first `value` in a chart's spec.
  function stateOf(view, spec) {
    const state = {};
    for (const { name, select } of choices(spec)) {
      const value = view.signal(name);
      if (!select) state[name] = value;
      else if ((select.type ?? select) === "interval")
        state[name] = Object.keys(value ?? {}).length ? value : null;
      else if (select.fields || select.encodings) state[name] = value?.vlPoint?.or ?? null;
    }
    return state;
  }

  function withState(spec, state) {
    for (const parameter of choices(spec).filter(({ name }) => name in state)) {
      parameter.value = state[parameter.name];
      if (parameter.select && parameter.value === null) delete parameter.value;
    }
    return spec;
  }

  // After Back, a chart opens as the reader left it. A browser may refuse to store anything.
  function memory(text) {
    let hash = 0;
    for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
    const key = `chart ${location.pathname} ${hash}`;
    const isReturn = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
    const quietly = (action) => {
      try {
        return action();
      } catch {
        return null;
      }
    };
    return {
      recall: () => (isReturn ? quietly(() => JSON.parse(sessionStorage.getItem(key))) : null),
      keep: (state) => quietly(() => sessionStorage.setItem(key, JSON.stringify(state))),
    };
  }

  // "Reading: mixed; Metric: density", as the controls show it.
  function settingsOf(controls) {
    const setting = (control) => {
      const name = control.querySelector(".vega-bind-name").textContent.replace(/[\s:]+$/, "");
      const input = control.querySelector(":checked") ?? control.querySelector("input");
      if (input?.type === "checkbox") return `${name}: ${input.checked ? "yes" : "no"}`;
      if (input?.type === "radio") return `${name}: ${input.parentElement.textContent.trim()}`;
      return `${name}: ${input?.text ?? input?.value ?? ""}`;
    };
    return [...controls.querySelectorAll(".vega-bind")].map(setting).join("; ");
  }

  // The picture as it stands, with its settings written below it.
  async function savePicture(view, settings, name) {
    const picture = await view.toCanvas(2);
    const canvas = document.createElement("canvas");
    const pen = canvas.getContext("2d");
    const [font, lineHeight, margin] = ["24px sans-serif", 32, 12];
    pen.font = font;
    const lines = [];
    for (const word of settings.match(/\S+/g) ?? []) {
      const longer = `${lines.at(-1)} ${word}`;
      const fits = lines.length && pen.measureText(longer).width <= picture.width - 2 * margin;
      if (fits) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    canvas.width = picture.width;
    canvas.height = picture.height + lines.length * lineHeight + margin;
    pen.fillStyle = "white";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(picture, 0, 0);
    Object.assign(pen, { font, fillStyle: "#222832" });
    lines.forEach((line, i) => pen.fillText(line, margin, picture.height + (i + 1) * lineHeight));
    Object.assign(document.createElement("a"), { href: canvas.toDataURL(), download: name }).click();
  }

  // A chart's caption is an output of its own: the first caption that follows the chart.
  function captionOf(chart) {
    const all = [...document.querySelectorAll(".book-chart, .book-caption")];
    return all.includes(chart) ? all[all.indexOf(chart) + 1] : undefined;
  }

  // Vega-Lite fits only a single view to its container, so draw, measure and narrow the views.
  async function draw(text, state, stage, controls, room) {
    let drawn;
    const attempt = async (share) => {
      const spec = withState(JSON.parse(text), state);
      for (const view of views(spec)) {
        const width = view.width === "container" ? room : view.width;
        if (typeof width === "number") view.width = Math.floor(width * share);
      }
      if (room < PHONE) spec.config.legend.columns ??= 2;
      drawn?.finalize();
      controls.replaceChildren();
      drawn = await vegaEmbed(stage, spec, { actions: false, renderer: "svg", bind: controls });
      return Number(stage.querySelector("svg").getAttribute("width"));
    };
    const full = await attempt(1);
    if (full > room) {
      const share = room / full;
      const less = await attempt(share);
      const perShare = (full - less) / (1 - share);
      if (less > room && perShare > 0) await attempt(Math.max(0.25, 1 - (full - room) / perShare));
    }
    return drawn;
  }

  function addPlayer(controls, slider, stage, mayStart) {
    const button = add(controls, "button", { type: "button", textContent: "Play" });
    controls.prepend(button);
    const steps = (slider.max - slider.min) / slider.step;
    const atEnd = () => Number(slider.value) + slider.step / 2 > Number(slider.max);
    let timer, stepping, touched;
    const move = (change) => {
      change();
      stepping = true;
      slider.dispatchEvent(new Event("input", { bubbles: true }));
      stepping = false;
    };
    const pause = () => {
      clearInterval(timer);
      [timer, touched, button.textContent] = [undefined, true, "Play"];
    };
    const play = () => {
      if (atEnd()) move(() => (slider.value = slider.min));
      const step = () => (atEnd() || !slider.isConnected ? pause() : move(() => slider.stepUp()));
      timer = setInterval(step, Math.min(700, Math.max(80, 15000 / steps)));
      button.textContent = "Pause";
    };
    button.onclick = () => (timer ? pause() : play());
    slider.addEventListener("pointerdown", pause);
    slider.addEventListener("input", () => stepping || pause());
    if (!mayStart() || matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    const start = ([{ isIntersecting }], observer) => {
      if (!isIntersecting) return;
      observer.disconnect();
      if (!timer && !touched && mayStart() && slider.isConnected) play();
    };
    new IntersectionObserver(start, { threshold: 0.6 }).observe(stage);
  }

  function revive(chart) {
    const text = chart.querySelector("script").textContent;
    const spec = JSON.parse(text);
    // Left to itself, a browser would put old values in the controls after Back, and tell no one.
    const controls = add(chart, "form", { className: "chart-controls", autocomplete: "off" });
    controls.dataset.lmSuppressShortcuts = true; // In JupyterLab, arrow keys would leave the cell.
    const stage = add(chart, "div", {});
    const settings = add(chart, "p", { className: "chart-settings" });
    const { recall, keep } = memory(text);
    let state = recall() ?? {};
    let isUntouched = !Object.keys(state).length;
    let room = 0, drawn, queue = Promise.resolve();
    const currentState = () => (drawn ? stateOf(drawn.view, spec) : state);
    const nameSettings = () => (settings.textContent = settingsOf(controls));

    const redraw = async () => {
      // A folded chart has no width yet, and a scroll bar's few pixels are not worth redrawing for.
      if (!chart.clientWidth || Math.abs(chart.clientWidth - room) < 24) return;
      room = chart.clientWidth;
      state = currentState();
      drawn?.finalize();
      drawn = undefined;
      drawn = await draw(text, state, stage, controls, room);
      const slider = controls.querySelector(`input[name="${CSS.escape(chart.dataset.play)}"]`);
      if (slider) addPlayer(controls, slider, stage, () => isUntouched);
      nameSettings();
      chart.classList.add("live");
      // A page's own script may follow the chart through these two.
      chart.view = drawn.view;
      chart.dispatchEvent(new Event("chart-drawn", { bubbles: true }));
    };
    new ResizeObserver(() => (queue = queue.then(redraw))).observe(chart);

    controls.addEventListener("submit", (event) => event.preventDefault());
    controls.addEventListener("input", () => {
      isUntouched = false;
      nameSettings();
    });
    addEventListener("beforeprint", nameSettings);
    addEventListener("pagehide", () => keep(currentState()));
    const onClick = (event) => {
      const link = event.target.closest?.(".book-downloads a[download$='.png']");
      if (!link || !drawn || link.closest(".book-caption") !== captionOf(chart)) return;
      event.preventDefault();
      event.stopPropagation();
      queue.then(() => savePicture(drawn.view, nameSettings(), link.download));
    };
    document.addEventListener("click", onClick, { capture: true });
  }

  if (!document.getElementById("book-chart-style"))
    add(document.head, "style", { id: "book-chart-style", textContent: STYLE });
  for (const chart of document.querySelectorAll(".book-chart:not(:has(.chart-controls))"))
    revive(chart);
})();
