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
    @media screen { .book-chart.live > img { display: none; } }
    @media print { .book-chart > div { display: none !important; } }`;
  const PHONE = 500;

  const add = (parent, tag, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));

  function* views(spec) {
    yield spec;
    const parts = spec.layer ?? spec.concat ?? spec.hconcat ?? spec.vconcat ?? [];
    for (const part of spec.spec ? [spec.spec] : parts) yield* views(part);
  }

  // Vega-Lite fits only a single view to its container, so draw, measure and narrow the views.
  async function draw(text, stage, controls, room) {
    let drawn;
    const attempt = async (share) => {
      const spec = JSON.parse(text);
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

  function addPlayer(controls, slider, stage) {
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
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    const start = ([{ isIntersecting }], observer) => {
      if (!isIntersecting) return;
      observer.disconnect();
      if (!timer && !touched && slider.isConnected) play();
    };
    new IntersectionObserver(start, { threshold: 0.6 }).observe(stage);
  }

  function revive(chart) {
    const text = chart.querySelector("script").textContent;
    const controls = add(chart, "div", { className: "chart-controls" });
    const stage = add(chart, "div", {});
    let room = 0, drawn, queue = Promise.resolve();
    const redraw = async () => {
      // A folded chart has no width yet, and a scroll bar's few pixels are not worth the controls.
      if (!chart.clientWidth || Math.abs(chart.clientWidth - room) < 24) return;
      room = chart.clientWidth;
      drawn?.finalize();
      drawn = await draw(text, stage, controls, room);
      const slider = controls.querySelector(`input[name="${CSS.escape(chart.dataset.play)}"]`);
      if (slider) addPlayer(controls, slider, stage);
      chart.classList.add("live");
    };
    new ResizeObserver(() => (queue = queue.then(redraw))).observe(chart);
  }

  if (!document.getElementById("book-chart-style"))
    add(document.head, "style", { id: "book-chart-style", textContent: STYLE });
  for (const chart of document.querySelectorAll(".book-chart:not(:has(.chart-controls))"))
    revive(chart);
})();
