"use strict";

// By issuer and scenario, a loss's heading, steps and lines.
const losses = new Map();
const lossOf = ({ dataset }) => losses.get(JSON.stringify([dataset.issuer, dataset.scenario]));
const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });

function linkIfKnown(name) {
  if (lossOf(name)) name.href = "#loss";
  return name;
}

function enableLosses(dialog) {
  const packed = JSON.parse(dialog.querySelector("script").textContent);
  for (const places of packed.losses) {
    const [[issuer, scenario, ...heading], ...lists] = places.map((own) => own.map((place) => packed.texts[place]));
    losses.set(JSON.stringify([issuer, scenario]), { heading, lists });
  }
  document.querySelectorAll("a[data-issuer]").forEach(linkIfKnown);
  addEventListener("click", (event) => {
    if (event.target.matches(".loss, .loss button")) dialog.close();
    if (!event.target.matches("a[data-issuer][href]")) return;
    event.preventDefault();
    const { heading, lists } = lossOf(event.target);
    dialog.querySelectorAll("[data-text]").forEach((slot, index) => (slot.textContent = heading[index]));
    dialog.querySelectorAll("dl").forEach((list, index) => {
      const item = (text, at, all) => (at % 2 ? element("dd", text) : element("dt", text === all[at - 2] ? "" : text));
      list.replaceChildren(...lists[index].map(item));
    });
    dialog.showModal();
  });
}

function enableIssuerTable(section) {
  const { texts, values, filters } = JSON.parse(section.querySelector("script").textContent);
  const table = section.querySelector("table");
  const search = section.querySelector("input");
  const [back, forth] = section.querySelectorAll("[data-turn]");
  const [portfolio, sector, scenario] = section.querySelectorAll("select");
  const headers = [...table.tHead.rows[1].cells];
  const pageRows = Number(table.dataset.pageRows);
  const collator = new Intl.Collator("en", { numeric: true });
  const searchable = texts.map((row) => row.slice(0, 3).join(" ").toLowerCase());
  const order = texts.map((_, index) => index);
  const exposureColumn = 3;
  let page = 0;
  let sorting = null;

  // Exposure and the costs follow the portfolio and the scenario that are picked.
  function takeAmounts() {
    const first = 1 + Number(scenario.value) * filters.cost_columns;
    filters.holdings.forEach((held, index) => {
      const cells = held[portfolio.value] ?? held.all;
      if (!cells) return;
      [cells[0], ...cells.slice(first, first + filters.cost_columns)].forEach(([text, value], offset) => {
        texts[index][exposureColumn + offset] = text;
        values[index][exposureColumn + offset] = value;
      });
    });
    if (filters.cost_columns) table.tHead.rows[0].cells[1].textContent = scenario.selectedOptions[0].text;
  }

  function isWanted(index, words) {
    return (
      (portfolio.value === "all" || portfolio.value in filters.holdings[index]) &&
      (sector.value === "all" || sector.value === filters.divisions[index]) &&
      words.every((word) => searchable[index].includes(word))
    );
  }

  function tableRow(index) {
    const row = document.createElement("tr");
    texts[index].forEach((text, column) => {
      const cell = row.insertCell();
      cell.className = headers[column].className;
      cell.textContent = text;
      if (cell.className === "word") cell.title = text;
    });
    const name = element("a", texts[index][0]);
    Object.assign(name.dataset, { issuer: texts[index][1], scenario: filters.scenarios[scenario.value]?.[0] });
    row.cells[0].replaceChildren(linkIfKnown(name));
    return row;
  }

  function show(wanted) {
    page = wanted;
    const words = search.value.toLowerCase().split(/\s+/);
    const found = order.filter((index) => isWanted(index, words));
    const first = page * pageRows;
    const shown = found.slice(first, first + pageRows);
    const [from, to, all] = [first + 1, first + shown.length, found.length].map((n) => n.toLocaleString("en"));
    table.tBodies[0].replaceChildren(...shown.map(tableRow));
    const cut = filters.is_cut ? ". Smaller ones are not listed, so these may not add up to a total" : "";
    section.querySelector("[role=status]").textContent = (found.length ? `${from} to ${to} of ${all}` : "No issuer matches") + cut;
    back.disabled = page === 0;
    forth.disabled = first + pageRows >= found.length;
  }

  function sortBy(column, descending) {
    const header = headers[column];
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const key = (index) => values[index][column] ?? (texts[index][column] === "–" ? null : texts[index][column]);
    order.sort((a, b) => {
      const [x, y] = [key(a), key(b)];
      // Missing figures come last, whichever way the column is sorted.
      if (x === null || y === null) return (x === null) - (y === null);
      return (descending ? -1 : 1) * (typeof x === "number" && typeof y === "number" ? x - y : collator.compare(x, y));
    });
  }

  function refresh() {
    takeAmounts();
    if (sorting) sortBy(...sorting);
    show(0);
  }

  headers.forEach((header, column) =>
    header.addEventListener("click", () => {
      const current = header.getAttribute("aria-sort");
      sorting = [column, current ? current === "ascending" : header.className === "figure"];
      refresh();
    }),
  );
  for (const select of [portfolio, sector, scenario]) {
    select.addEventListener("change", refresh);
    select.hidden = select.disabled;
  }
  // A sector on the first screen opens the table on the same scenario and portfolio, with its largest losses first.
  for (const link of document.querySelectorAll("a[data-sector]")) {
    link.addEventListener("click", () => {
      const view = link.closest("[data-view]").dataset;
      const held = filters.portfolios.indexOf(view.portfolio);
      search.value = "";
      sector.value = link.dataset.sector;
      portfolio.value = held < 0 ? "all" : held;
      scenario.value = filters.scenarios.findIndex(([name]) => name === view.scenario);
      sorting = [headers.findIndex((header) => header.textContent.startsWith(view.column)), true];
      refresh();
    });
  }
  search.addEventListener("input", () => show(0));
  for (const button of [back, forth]) button.addEventListener("click", () => show(page + Number(button.dataset.turn)));
  search.hidden = back.hidden = forth.hidden = false;
  refresh();
}

function enableAnswers(answers) {
  const [scenario, holding] = answers.querySelectorAll("select");
  const rows = [...answers.querySelectorAll("tr[data-row]")];

  function show() {
    const wanted = `${scenario.value}/${holding.value}`;
    const is = (view) => (panel) => panel.dataset.view === view;
    const panels = [...answers.querySelectorAll("[data-view]")];
    const isShown = is(panels.some(is(wanted)) ? wanted : "none");
    panels.forEach((panel) => (panel.hidden = !isShown(panel)));
    rows.forEach((row) => row.classList.toggle("picked", row.dataset.row === scenario.value));
  }

  for (const select of [scenario, holding]) {
    select.addEventListener("change", show);
    select.disabled = false;
  }
  for (const row of rows) {
    row.addEventListener("click", () => {
      scenario.value = row.dataset.row;
      show();
    });
  }
  show();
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

document.querySelectorAll(".loss").forEach(enableLosses);
document.querySelectorAll(".answers").forEach(enableAnswers);
document.querySelectorAll("#issuers").forEach(enableIssuerTable);
document.querySelectorAll(".graph").forEach(enableGraph);
unfoldInPrint();
