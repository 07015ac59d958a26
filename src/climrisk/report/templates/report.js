"use strict";

function enableIssuerTable(section) {
  const { texts, values } = JSON.parse(section.querySelector("script").textContent);
  const table = section.querySelector("table");
  const search = section.querySelector("input");
  const [back, forth] = section.querySelectorAll("[data-turn]");
  const headers = [...table.tHead.rows[1].cells];
  const pageRows = Number(table.dataset.pageRows);
  const collator = new Intl.Collator("en", { numeric: true });
  const searchable = texts.map((row) => row.slice(0, 3).join(" ").toLowerCase());
  const order = texts.map((_, index) => index);
  let page = 0;

  function tableRow(index) {
    const row = document.createElement("tr");
    texts[index].forEach((text, column) => {
      const cell = row.insertCell();
      cell.className = headers[column].className;
      cell.textContent = text;
      if (cell.className === "word") cell.title = text;
    });
    return row;
  }

  function show(wanted) {
    page = wanted;
    const words = search.value.toLowerCase().split(/\s+/);
    const found = order.filter((index) => words.every((word) => searchable[index].includes(word)));
    const first = page * pageRows;
    const shown = found.slice(first, first + pageRows);
    const [from, to, all] = [first + 1, first + shown.length, found.length].map((n) => n.toLocaleString("en"));
    table.tBodies[0].replaceChildren(...shown.map(tableRow));
    section.querySelector("[role=status]").textContent = found.length ? `${from} to ${to} of ${all}` : "No issuer matches";
    back.disabled = page === 0;
    forth.disabled = first + pageRows >= found.length;
  }

  function sortBy(header, column) {
    const isFigure = header.className === "figure";
    const current = header.getAttribute("aria-sort");
    const descending = current ? current === "ascending" : isFigure;
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const key = (index) => values[index][column] ?? (texts[index][column] === "–" ? null : texts[index][column]);
    order.sort((a, b) => {
      const [x, y] = [key(a), key(b)];
      // Missing figures come last, whichever way the column is sorted.
      if (x === null || y === null) return (x === null) - (y === null);
      return (descending ? -1 : 1) * (typeof x === "number" && typeof y === "number" ? x - y : collator.compare(x, y));
    });
    show(0);
  }

  headers.forEach((header, column) => header.addEventListener("click", () => sortBy(header, column)));
  search.addEventListener("input", () => show(0));
  for (const button of [back, forth]) button.addEventListener("click", () => show(page + Number(button.dataset.turn)));
  search.hidden = back.hidden = forth.hidden = false;
  show(0);
}

function enableGraph(graph) {
  function pick(key) {
    const near = new Set([key]);
    for (const link of graph.querySelectorAll("path")) {
      const { from, to } = link.dataset;
      if (link.classList.toggle("picked", from === key || to === key)) near.add(from).add(to);
    }
    for (const box of graph.querySelectorAll("g")) box.classList.toggle("picked", near.has(box.dataset.node));
    graph.classList.toggle("picking", key !== undefined);
  }
  graph.addEventListener("mouseover", (event) => pick(event.target.closest("g")?.dataset.node));
  graph.addEventListener("mouseleave", () => pick(undefined));
}

function unfoldInPrint() {
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details:not([open])")];
    folded.forEach((details) => (details.open = true));
  });
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)));
}

document.querySelectorAll("#issuers").forEach(enableIssuerTable);
document.querySelectorAll(".graph").forEach(enableGraph);
unfoldInPrint();
