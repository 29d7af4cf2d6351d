"use strict";

const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

function makeSortable(table) {
  const collator = new Intl.Collator("en", { numeric: true });
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const isText = heading.matches(".text, .prose");
    const keyOf = (cell) => (isText ? cell.textContent : parseFloat(cell.dataset.key ?? cell.textContent.replace("−", "-")));
    const isEmpty = (key) => key === "" || Number.isNaN(key);
    const sort = () => {
      const sense = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sense > 0 ? "ascending" : "descending");
      const keyed = [...body.rows].map((row) => [keyOf(row.cells[column]), row]);
      keyed.sort(([a], [b]) => isEmpty(a) - isEmpty(b) || sense * (isText ? collator.compare(a, b) : a - b));
      body.append(...keyed.map(([, row]) => row));
    };
    Object.assign(heading, { tabIndex: 0, title: "Sort", onclick: sort });
    heading.onkeydown = (event) => event.key === "Enter" && sort();
  });
}

function addFilter(box) {
  const rows = [...box.querySelector("tbody").rows];
  const input = element("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  const count = element("span");
  input.oninput = () => {
    const words = input.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    count.textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows`;
  };
  // A printed report is always whole.
  addEventListener("beforeprint", () => {
    input.value = "";
    input.oninput();
  });
  const filter = element("div", { className: "filter" });
  filter.append(input, count);
  box.prepend(filter);
}

// The world is scaled and each pin shrunk back, so that ellipses and names keep their size and come apart.
function makeZoomable(map) {
  const MOST_ZOOM = 4096;
  const world = map.querySelector(".world");
  const { width, height } = map.querySelector(".view").viewBox.baseVal;
  let [zoom, x, y] = [1, 0, 0];
  const draw = () => {
    x = Math.min(0, Math.max(width * (1 - zoom), x));
    y = Math.min(0, Math.max(height * (1 - zoom), y));
    world.setAttribute("transform", `translate(${x} ${y}) scale(${zoom})`);
    world.style.setProperty("--shrink", 1 / zoom);
    map.classList.toggle("zoomed", zoom > 1);
    for (const layer of world.querySelectorAll("[data-from]")) {
      layer.setAttribute("display", zoom >= layer.dataset.from ? "inline" : "none");
    }
    drawScaleBar(map.querySelector(".scale-bar"), zoom);
  };
  const zoomAbout = (factor, at = { x: width / 2, y: height / 2 }) => {
    const change = Math.min(MOST_ZOOM, Math.max(1, zoom * factor)) / zoom;
    [zoom, x, y] = [zoom * change, at.x - (at.x - x) * change, at.y - (at.y - y) * change];
    draw();
  };
  const pointer = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  map.ondblclick = (event) => zoomAbout(2, pointer(event));
  map.onpointermove = (event) => {
    if (event.buttons !== 1 || zoom === 1) return;
    const pixel = width / map.getBoundingClientRect().width;
    [x, y] = [x + event.movementX * pixel, y + event.movementY * pixel];
    draw();
  };
  const onWheel = (event) => {
    // Until the reader has zoomed in, the wheel scrolls the page.
    if (zoom === 1 && !event.ctrlKey) return;
    event.preventDefault();
    zoomAbout(event.deltaY < 0 ? 1.25 : 0.8, pointer(event));
  };
  map.addEventListener("wheel", onWheel, { passive: false });
  addEventListener("beforeprint", () => zoomAbout(0));
  const buttons = element("div", { className: "zoom" });
  for (const [textContent, title, factor] of [["+", "Zoom in", 2], ["−", "Zoom out", 0.5], ["All", "Show all", 0]]) {
    buttons.append(element("button", { textContent, title, onclick: () => zoomAbout(factor) }));
  }
  map.after(buttons);
}

function drawScaleBar(bar, zoom) {
  const perMetre = bar.dataset.perMetre * zoom;
  const decade = 10 ** Math.floor(Math.log10(bar.dataset.room / perMetre));
  const metres = [5, 2, 1].map((digit) => digit * decade).find((size) => size * perMetre <= bar.dataset.room) ?? decade;
  bar.querySelector("path").setAttribute("d", `M0 -4V0h${-metres * perMetre}v-4`);
  bar.querySelector("text").textContent = `${Number(metres.toPrecision(1))} m`;
}

for (const box of document.querySelectorAll(".table")) {
  const rows = box.querySelector("tbody").rows.length;
  if (rows > 1) makeSortable(box.querySelector("table"));
  if (rows > 12) addFilter(box);
}
document.querySelectorAll(".map").forEach(makeZoomable);
