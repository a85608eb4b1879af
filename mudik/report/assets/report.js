"use strict";

// A chart shows the values at a point on hover, on a tap, and by the arrow keys.
for (const plot of document.querySelectorAll(".plot")) {
  const { names, rows } = JSON.parse(plot.dataset.readout);
  const cursor = plot.querySelector(".cursor");
  const tip = plot.querySelector(".tip");
  let current = names.length - 1;

  const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const hide = () => (cursor.hidden = tip.hidden = true);
  const show = (point) => {
    current = Math.max(0, Math.min(names.length - 1, point));
    tip.replaceChildren(element("b", names[current]));
    for (const [label, texts] of rows) {
      if (texts[current]) tip.append(element("span", label), element("data", texts[current]));
    }
    cursor.hidden = tip.hidden = false;
    const x = ((current + 0.5) / names.length) * plot.clientWidth;
    const beside = x > plot.clientWidth / 2 ? x - tip.offsetWidth - 12 : x + 12;
    const left = Math.min(beside, plot.clientWidth - tip.offsetWidth);
    cursor.style.left = `${x}px`;
    tip.style.left = `${Math.max(left, 4 - plot.getBoundingClientRect().left)}px`;
  };
  const follow = (event) => {
    const box = plot.getBoundingClientRect();
    show(Math.floor(((event.clientX - box.left) / box.width) * names.length));
  };

  plot.addEventListener("pointermove", follow);
  plot.addEventListener("pointerdown", follow);
  plot.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hide());
  plot.addEventListener("pointercancel", hide);
  document.addEventListener("pointerdown", (event) => plot.contains(event.target) || hide(), true);
  plot.addEventListener("focus", () => show(current));
  plot.addEventListener("blur", hide);
  plot.addEventListener("keydown", (event) => {
    const moves = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: Infinity };
    if (event.key === "Escape") hide();
    if (event.key in moves) {
      event.preventDefault();
      show(moves[event.key]);
    }
  });
}

// A table that is too wide wraps its cells or, failing that, is stacked: each row becomes a block
// of labelled figures.
const stack = (table) => {
  const spread = (row) => [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(cell.textContent));
  const headings = [...table.tHead.rows].map(spread);
  for (const cell of table.querySelectorAll("td")) {
    cell.dataset.label = headings.map((row) => row[cell.cellIndex]).filter(Boolean).join(": ");
    cell.classList.toggle("blank", ["", "–"].includes(cell.textContent));
  }
  table.classList.add("stacked");
};
const fitTables = () => {
  const tables = [...document.querySelectorAll(".scroll table")];
  const tooWide = (table) => table.offsetWidth > table.parentElement.clientWidth + 1;
  tables.forEach((table) => table.classList.remove("tight", "stacked"));
  tables.filter(tooWide).forEach((table) => table.classList.add("tight"));
  tables.filter(tooWide).forEach(stack);
};
let fittedWidth = window.innerWidth; // A phone resizes its height while it scrolls.
window.addEventListener("resize", () => {
  if (fittedWidth !== window.innerWidth) fitTables();
  fittedWidth = window.innerWidth;
});
document.addEventListener("toggle", fitTables, true);
fitTables();

// Paper cannot be unfolded, so everything is open while it prints.
window.addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not([open])");
  const open = (state) => folded.forEach((fold) => (fold.open = state));
  open(true);
  window.addEventListener("afterprint", () => open(false), { once: true });
});

// A listing lays out only a step of its rows at a time, so that thousands of them open quickly.
for (const listing of document.querySelectorAll(".listing")) {
  const search = listing.querySelector("input");
  if (!search) continue;
  const [more, count] = ["button", "output"].map((tag) => listing.querySelector(tag));
  const rows = [...listing.querySelectorAll("tbody tr")];
  const texts = rows.map((row) => row.cells[0].textContent.toLowerCase());
  const step = Number(listing.dataset.step);
  const number = (value) => value.toLocaleString(document.documentElement.lang);
  let most = step;

  const update = () => {
    const wanted = search.value.trim().toLowerCase();
    let found = 0;
    rows.forEach((row, at) => (row.hidden = !(texts[at].includes(wanted) && ++found <= most)));
    more.hidden = found <= most;
    count.textContent = `${number(Math.min(found, most))} ${count.dataset.of} ${number(found)}`;
  };
  search.addEventListener("input", () => {
    most = step;
    update();
  });
  more.addEventListener("click", () => {
    most += 5 * step;
    update();
  });
  update();
}
