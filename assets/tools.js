// The buttons on a figure: show its numbers, or save it. Each card carries its numbers as CSV.
(() => {
  function rowsOf(csv) {
    const rows = [[]];
    for (const [, quoted, bare, end] of csv.matchAll(/(?:"((?:[^"]|"")*)"|([^,\n]*))(,|\n)/g)) {
      rows.at(-1).push(quoted === undefined ? bare : quoted.replace(/""/g, '"'));
      if (end === "\n") rows.push([]);
    }
    return rows.slice(0, -1);
  }

  function fillTable(card) {
    const table = document.createElement("table");
    rowsOf(card.dataset.csv).forEach((row, line) => {
      const tr = (line ? table.tBodies[0] || table.createTBody() : table.createTHead()).insertRow();
      row.forEach((text, column) => {
        const cell = tr.appendChild(document.createElement(line && column ? "td" : "th"));
        const isNumber = line && column && text !== "" && !isNaN(text);
        cell.textContent = isNumber ? (+text).toLocaleString("en-US", { maximumSignificantDigits: 6 }) : text;
        if (column) cell.className = "number";
      });
    });
    const holder = card.querySelector(".figure-table");
    holder.tabIndex = 0;
    holder.replaceChildren(table);
  }

  function toggleTable(card, button) {
    const holder = card.querySelector(".figure-table");
    const opening = !holder.firstChild;
    button.setAttribute("aria-expanded", opening);
    if (opening) fillTable(card);
    else holder.replaceChildren();
  }

  // An open table follows its figure when the scenario changes.
  new MutationObserver((changes) => {
    for (const { target } of changes) if (target.querySelector(".figure-table table")) fillTable(target);
  }).observe(document.documentElement, { subtree: true, attributeFilter: ["data-csv"] });

  function save(href, download) {
    Object.assign(document.createElement("a"), { href, download }).click();
  }

  function saveCsv(card) {
    const url = URL.createObjectURL(new Blob(["\ufeff", card.dataset.csv], { type: "text/csv" }));
    save(url, `${card.dataset.name}.csv`);
    setTimeout(() => URL.revokeObjectURL(url), 10000);
  }

  // A saved picture travels without its page, so it takes its title and source along.
  async function saveImage(card, format) {
    const plot = card.querySelector(".js-plotly-plot");
    const escaped = (selector) => card.querySelector(selector).textContent.replace(/&/g, "&amp;").replace(/</g, "&lt;");
    const layout = structuredClone(plot.layout);
    const subtitle = { text: escaped(".source"), font: { size: 11 } };
    layout.title = { text: escaped("h3"), subtitle, x: 0.01, y: 1, yanchor: "top", pad: { t: 20 } };
    layout.showlegend = card.querySelector(".legend").children.length > 0;
    layout.legend = { ...layout.legend, y: -0.22, yanchor: "top" };
    layout.margin = { ...layout.margin, t: 85 };
    const size = { width: 1000, height: plot.offsetHeight + 160, scale: format === "png" ? 2 : 1 };
    save(await Plotly.toImage({ data: plot.data, layout }, { format, ...size }), `${card.dataset.name}.${format}`);
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-tool]");
    const card = button?.closest("[data-csv]");
    if (!card) return;
    const tool = button.dataset.tool;
    if (tool === "table") toggleTable(card, button);
    else if (tool === "csv") saveCsv(card);
    else saveImage(card, tool);
  });
})();
