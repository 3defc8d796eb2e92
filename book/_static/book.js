// Lets pictures enlarge and notebooks download, and fits wide tables to a narrow page.
document.addEventListener("DOMContentLoaded", () => {
  const overflows = (box) => box.scrollWidth > box.clientWidth + 1;
  const element = (tag, className, textContent) =>
    Object.assign(document.createElement(tag), { className, textContent });

  const fixedPictures = "article img:not(a img, .book-chart img, .try-pictures img)";
  for (const image of document.querySelectorAll(fixedPictures)) {
    const link = Object.assign(element("a", "enlarge", ""), { href: image.src, title: "Enlarge" });
    image.before(link);
    link.append(image);
  }

  // From file://, a browser would show the notebook's JSON. It does save a file that a link holds.
  if (location.protocol === "file:")
    for (const link of document.querySelectorAll("a[download][data-content]"))
      link.href = `data:application/x-ipynb+json;base64,${link.dataset.content}`;

  // The theme names every fold "Toggle hidden content", which hides its words from a screen reader.
  for (const fold of document.querySelectorAll("details.hide > summary"))
    fold.removeAttribute("aria-label");

  // A line may break between words, but not at the hyphens of D-MEANDS-MD.
  for (const cell of document.querySelectorAll("article :is(td, th)")) {
    const walker = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) texts.push(walker.currentNode);
    for (const text of texts.filter((node) => !node.parentElement.closest(".math, code"))) {
      const parts = text.data.split(/(?<!\S)([^\s-]+[-–]\S{1,16})(?!\S)/);
      if (parts.length > 1)
        text.replaceWith(...parts.map((part, i) => (i % 2 ? element("span", "whole", part) : part)));
    }
  }

  // Where rows are stacked, each cell carries its column's heading.
  for (const row of document.querySelectorAll(".book-table tbody tr")) {
    const headings = row.closest("table").tHead.lastElementChild.cells;
    for (const cell of row.cells) cell.dataset.heading = headings[cell.cellIndex]?.textContent ?? "";
  }

  const boxes = ".book-table, .book-figure, .book-listing, .pst-scrollable-table-container";
  for (const box of document.querySelectorAll(boxes)) {
    const cue = element("p", "scroll-cue", "Scroll sideways for more →");
    box.before(cue);
    const fit = () => {
      box.classList.remove("tight");
      box.classList.toggle("tight", overflows(box));
      cue.hidden = !overflows(box);
      if (!cue.hidden) box.classList.remove("tight"); // It scrolls anyway, so it need not wrap.
    };
    // Fitting changes the box's height, which an observer may not do in its own turn.
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(box);
    fit();
  }
});
