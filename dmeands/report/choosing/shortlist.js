// The list of plans of shortlist.py. It follows the sliders of the chart that stands above it.
(() => {
  const STYLE = `
    .book-plans { max-width: 46rem; margin-bottom: 1.2rem; font-size: 0.85rem; }
    .book-plans p { margin: 0.5rem 0; }
    .book-plans .heading { margin-top: 1rem; font-size: 1rem; font-weight: bold; }
    .book-plans .line { display: flex; flex-wrap: wrap; align-items: center; gap: 0.4rem 0.6rem; }
    .book-plans .line > * { margin: 0; max-width: 100%; }
    .book-plans .sideways { margin: 0.5rem 0; overflow-x: auto; }
    div.book-plans .sideways table {
      width: 100%; margin: 0; table-layout: auto; border-collapse: collapse;
      color: inherit; font-size: inherit; font-variant-numeric: tabular-nums;
    }
    div.book-plans .sideways table tr {
      border-bottom: 1px solid #8a919c55; background: none; color: inherit;
    }
    div.book-plans .sideways table :is(th, td) {
      max-width: none; padding: 0.25rem 0.45rem; text-align: right; white-space: nowrap;
    }
    div.book-plans .sideways table th { white-space: normal; overflow-wrap: break-word; }
    div.book-plans .sideways table tr > :first-child {
      min-width: 6rem; text-align: left; white-space: normal; overflow-wrap: anywhere;
    }
    div.book-plans .sideways table tr:has(:checked) { background: #0072b230; }
    .book-plans td label { display: block; margin: 0; white-space: nowrap; cursor: pointer; }
    .book-plans td input { margin-right: 0.4rem; }
    .book-plans :is(button, select, input[type=number]) {
      min-height: 1.9rem; max-width: 100%; padding: 0 0.6rem; border: 1px solid #8a919c;
      border-radius: 0.25rem; background: white; color: #222832;
    }
    .book-plans input[type=number] { width: 5rem; }
    .book-plans :is(button, summary) { cursor: pointer; }
    .book-plans button:disabled { opacity: 0.45; cursor: default; }
    .book-plans :focus-visible { outline: 2px solid #0072b2; outline-offset: 1px; }
    .book-plans code { white-space: pre-wrap; overflow-wrap: anywhere; user-select: all; }
    .book-plans [hidden] { display: none !important; }
    @media print { .book-plans button { display: none; } }`;
  const ON_A_PAGE = 6;

  // Children that are strings become text, so no name is ever read as markup.
  function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    for (const child of children.flat()) element.append(child);
    return element;
  }

  function table(name, headings, rows) {
    const row = (tag, cells) => make("tr", {}, cells.map((cell) => make(tag, {}, cell)));
    const head = make("thead", {}, row("th", headings));
    const body = make("tbody", {}, rows.map((cells) => row("td", cells)));
    const whole = make("table", { ariaLabel: name }, head, body);
    return make("div", { className: "sideways" }, whole);
  }

  // The decimal text of a whole number of units, each of which is 10 ** -digits.
  function decimal(units, digits) {
    const text = String(units < 0n ? -units : units).padStart(digits + 1, "0");
    const point = text.length - digits;
    const fraction = text.slice(point).replace(/0+$/, "");
    return `${units < 0n ? "-" : ""}${text.slice(0, point)}${fraction && `.${fraction}`}`;
  }

  const grouped = (number) =>
    String(number).replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
  const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

  // Only a share that is truly nothing or everything reads as 0% or 100%.
  function percent(part, whole) {
    const rounded = Math.round((100 * part) / whole);
    if (rounded === 0 && part > 0) return "<1%";
    return rounded === 100 && part < whole ? ">99%" : `${rounded}%`;
  }

  function save(name, rows) {
    const quoted = (cell) => (/[",;\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const text = rows.map((row) => `${row.map(quoted).join(",")}\r\n`).join("");
    // Excel needs the byte-order mark to read accents; other programs are better off without it.
    const mark = /[^\0-\x7f]/.test(text) ? "\ufeff" : "";
    const href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  // A plan is known by its place in the data, which does not change as the sliders move.
  class Plans {
    constructor(data) {
      Object.assign(this, data);
      this.columns = [...data.objectives, ...data.budgets];
      const bytes = Uint8Array.from(atob(data.plans), (letter) => letter.charCodeAt(0));
      const width = Math.ceil(data.items.length / 8);
      this.taken = Array.from({ length: bytes.length / width }, (_, plan) =>
        [...data.items.keys()].filter((i) => bytes[plan * width + (i >> 3)] & (128 >> i % 8)));
      for (const column of this.columns) column.amounts = column.amounts.map(BigInt);
      for (const objective of this.objectives) {
        const [amounts, unit] = [objective.amounts.map(Number), Number(`1e${objective.digits}`)];
        const total = (items) => items.reduce((sum, item) => sum + amounts[item], 0) / unit;
        objective.totals = this.taken.map(total);
        objective.merits = objective.totals.map((total) => (objective.minimised ? -total : total));
      }
    }

    exactTotal(plan, { amounts, digits }) {
      return decimal(this.taken[plan].reduce((sum, item) => sum + amounts[item], 0n), digits);
    }

    // `bounds` has the least and the most of each objective.
    within(bounds) {
      const meets = (plan) =>
        this.objectives.every(({ totals }, i) =>
          bounds[i][0] <= totals[plan] && totals[plan] <= bounds[i][1]);
      return [...this.taken.keys()].filter(meets);
    }

    bestFirst(plans, { merits }) {
      return [...plans].sort((a, b) => merits[b] - merits[a]);
    }

    // The rule of Front.balanced: the weakest objective decides, and then the next weakest.
    balancedFirst(plans) {
      const scales = this.objectives.map(({ merits }) => {
        const worst = plans.reduce((least, plan) => Math.min(least, merits[plan]), Infinity);
        const span = plans.reduce((most, plan) => Math.max(most, merits[plan] - worst), 0);
        return (plan) => (merits[plan] - worst) / (span || 1);
      });
      const scores = [];
      for (const plan of plans) scores[plan] = Float64Array.from(scales, (at) => at(plan)).sort();
      return [...plans].sort((a, b) => {
        const i = scores[a].findIndex((score, i) => score !== scores[b][i]);
        return i < 0 ? a - b : scores[b][i] - scores[a][i];
      });
    }

    planRows(plan) {
      const amounts = (item) => this.columns.map((c) => decimal(c.amounts[item], c.digits));
      const limits = ["minimum", "capacity"]
        .filter((limit) => this.budgets.some((budget) => budget[limit]))
        .map((limit) => [limit, "", ...this.columns.map((column) => column[limit] ?? "")]);
      return [
        ["row", "item", ...this.columns.map((column) => column.cell)],
        ...this.taken[plan].map((item) => ["item", this.items[item].cell, ...amounts(item)]),
        ["total", "", ...this.columns.map((column) => this.exactTotal(plan, column))],
        ...limits,
      ];
    }

    shortlistRows(plans) {
      const row = (plan) => [
        String(plan + 1),
        ...this.columns.map((column) => this.exactTotal(plan, column)),
        this.taken[plan].map((item) => this.items[item].spelling).join("; "),
      ];
      return [["plan", ...this.columns.map((column) => column.cell), "items"], ...plans.map(row)];
    }

    // The text that read_thresholds takes. A bound that no plan breaks is left out.
    thresholds(bounds) {
      const limits = this.columns.flatMap(({ spelling, fixed, totals = [] }, i) => {
        const [least, most] = bounds[i] ?? [];
        return [
          [spelling, ">=", totals.some((total) => total < least) ? least : fixed[0]],
          [spelling, "<=", totals.some((total) => total > most) ? most : fixed[1]],
        ];
      });
      const given = limits.filter((limit) => limit[2] !== null);
      return given.map((limit) => limit.join(" ")).join("; ");
    }
  }

  // An objective's least and most, from its slider and from any range dragged along its strip.
  function boundsOf({ minimised, totals }, limit, range) {
    let [least, most] = [-Infinity, Infinity];
    if (range) {
      // The ends of a dragged range have many digits, so they move in to the nearest totals.
      [least, most] = [Math.min(...range), Math.max(...range)];
      const inside = totals.filter((total) => least <= total && total <= most);
      inside.sort((a, b) => a - b);
      if (inside.length) [least, most] = [inside[0], inside.at(-1)];
    }
    if (limit === null) return [least, most];
    return minimised ? [least, Math.min(most, limit)] : [Math.max(least, limit), most];
  }

  function planInFull(plans, plan, remaining) {
    const takers = plans.items.map(() => 0);
    for (const other of remaining) for (const item of plans.taken[other]) takers[item] += 1;
    const itemTable = (name, items) =>
      table(name, ["Item", "Remaining plans that take it"],
        items.map((item) => [plans.items[item].name, percent(takers[item], remaining.length)]));
    const objectiveRow = (objective) => [
      `${objective.name} (${objective.minimised ? "lower" : "higher"} is better)`,
      grouped(plans.exactTotal(plan, objective)),
    ];
    const budgetRow = (budget) => {
      const used = plans.exactTotal(plan, budget);
      const share = budget.capacity > 0 ? percent(Number(used), Number(budget.capacity)) : "";
      const cells = [used, budget.minimum, budget.capacity, share];
      return [budget.name, ...cells.map((cell) => grouped(cell || "–"))];
    };
    const taken = new Set(plans.taken[plan]);
    const others = [...takers.keys()].filter((item) => takers[item] && !taken.has(item));
    const summary = `${counted(others.length, "item")} that only other remaining plans take`;
    return [
      make("p", { className: "heading" }, `Plan ${plan + 1} takes ${counted(taken.size, "item")}`),
      table("Totals", ["Objective", "Total"], plans.objectives.map(objectiveRow)),
      table("Budgets", ["Budget", "Used", "Minimum", "Capacity", "Full"],
        plans.budgets.map(budgetRow)),
      itemTable("Items", [...taken]),
      make("details", { hidden: !others.length },
        make("summary", {}, summary), itemTable("Other items", others)),
    ];
  }

  // Back returns to the plan that was picked. A browser may forbid storage, and then it does not.
  const KEY = `picked plan ${location.pathname}`;
  function remember(plan) {
    try { sessionStorage.setItem(KEY, plan); } catch {}
  }
  function pickedBefore() {
    const isReturn = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
    try {
      if (!isReturn) sessionStorage.removeItem(KEY);
      return JSON.parse(sessionStorage.getItem(KEY));
    } catch {}
  }

  function revive(panel) {
    const plans = new Plans(JSON.parse(panel.querySelector("script").textContent));
    panel.dataset.lmSuppressShortcuts = true; // Or JupyterLab would take the arrow keys.
    let bounds = plans.objectives.map((objective) => boundsOf(objective, objective.start));
    let remaining, picked = pickedBefore();
    // The first plan stands in until one is picked, and while the limits rule that one out.
    const chosen = () => (remaining.includes(picked) ? picked : remaining[0]);

    const button = (text, onclick) => make("button", { type: "button", onclick }, text);
    const line = (...parts) => make("p", { className: "line" }, ...parts);
    const status = make("p", { className: "heading", role: "status" });
    const order = make("select", { onchange: () => reorder() },
      ["the most balanced first", ...plans.objectives.map(({ name }) => `the best ${name} first`)]
        .map((text) => make("option", {}, text)));
    const page = make("input", { type: "number", min: 1, onchange: () => turnTo(page.value) });
    const pages = make("span");
    const previous = button("Previous", () => turnTo(Number(page.value) - 1));
    const next = button("Next", () => turnTo(Number(page.value) + 1));
    const [list, details, limits] = [make("form"), make("div"), make("code")];
    const choices = make("div", {},
      line(make("label", {}, "Show ", order)),
      list,
      line(previous, make("label", {}, "Page ", page), pages, next),
      line(
        button("Save this plan", () => save(`plan-${chosen() + 1}.csv`, plans.planRows(chosen()))),
        button("Save the shortlist", () => save("shortlist.csv", plans.shortlistRows(remaining)))),
      details);
    panel.querySelector("p").replaceWith(make("div", { className: "picker" },
      status,
      make("p", { hidden: !plans.note }, plans.note),
      choices,
      make("p", {}, "To keep these limits, copy this line into the notebook's parameters: "),
      make("p", {}, limits)));

    const showPlan = () => details.replaceChildren(...planInFull(plans, chosen(), remaining));

    function turnTo(wanted) {
      const last = Math.ceil(remaining.length / ON_A_PAGE);
      const number = Math.min(Math.max(Math.floor(wanted) || 1, 1), last);
      [page.value, page.max, pages.textContent] = [number, last, `of ${grouped(last)}`];
      [previous.disabled, next.disabled] = [number === 1, number === last];
      const row = (plan) => {
        const onclick = () => {
          picked = plan;
          remember(plan);
          showPlan();
        };
        const radio = { type: "radio", name: "plan", checked: plan === chosen(), onclick };
        return [
          make("label", {}, make("input", radio), `Plan ${plan + 1}`),
          ...plans.objectives.map((objective) => grouped(plans.exactTotal(plan, objective))),
        ];
      };
      const rows = remaining.slice((number - 1) * ON_A_PAGE, number * ON_A_PAGE).map(row);
      const headings = ["Pick a plan", ...plans.objectives.map(({ name }) => name)];
      list.replaceChildren(table("Plans", headings, rows));
    }

    function narrow() {
      const [within, first] = [plans.within(bounds), plans.objectives[order.selectedIndex - 1]];
      remaining = first ? plans.bestFirst(within, first) : plans.balancedFirst(within);
      limits.textContent = `thresholds = ${JSON.stringify(plans.thresholds(bounds))}`;
      choices.hidden = !remaining.length;
      status.textContent = remaining.length
        ? `The shortlist has ${counted(remaining.length, "plan")}`
        : "No plan is within these limits. Loosen a slider.";
      if (!remaining.length) return;
      turnTo(1 + remaining.indexOf(chosen()) / ON_A_PAGE);
      showPlan();
    }

    function reorder() {
      narrow();
      turnTo(1);
    }

    const isAbove = (other) =>
      panel.compareDocumentPosition(other) & Node.DOCUMENT_POSITION_PRECEDING;
    const chart = [...document.querySelectorAll(".book-chart")].findLast(isAbove);
    function follow() {
      const view = chart.view;
      const read = () => {
        const now = plans.objectives.map((objective, i) =>
          boundsOf(objective, Number(view.signal(`limit${i}`)), view.signal(`range${i}`)[`o${i}`]));
        if (String(now) === String(bounds)) return;
        bounds = now;
        narrow();
      };
      let timer;
      const readSoon = () => {
        clearTimeout(timer);
        timer = setTimeout(read);
      };
      for (const i of plans.objectives.keys())
        for (const name of [`limit${i}`, `range${i}`]) view.addSignalListener(name, readSoon);
      read();
    }
    narrow();
    chart?.addEventListener("chart-drawn", follow);
    if (chart?.view) follow();
  }

  if (!document.getElementById("book-plans-style"))
    document.head.append(make("style", { id: "book-plans-style" }, STYLE));
  for (const panel of document.querySelectorAll(".book-plans:not(:has(.picker))")) revive(panel);
})();
