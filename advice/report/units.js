// Searches and sorts the table of units.
// Only the rows on show are in the document, so tens of thousands of units stay quick.
(() => {
  const FIRST_ROWS = 20; // as many as the page shows without this script
  const MORE_ROWS = 200;
  // A row is the text of its cells, and then a number to sort by for each column after the name.
  const NAME = 0;
  const DECISION = 2;

  const byId = (id) => document.getElementById(id);
  const rows = JSON.parse(byId("rows").textContent);
  const headers = [...document.querySelectorAll("#units th")];
  const collator = new Intl.Collator(undefined, { numeric: true });
  let limit = FIRST_ROWS;

  function lineOf(row) {
    const line = document.createElement("tr");
    line.classList.toggle("now", row[DECISION] === "replace now");
    for (const text of row.slice(0, headers.length)) {
      line.insertCell().textContent = text;
    }
    return line;
  }

  function show() {
    const wanted = byId("search").value.trim().toLowerCase();
    const found = rows.filter((row) => row[NAME].toLowerCase().includes(wanted) || row[DECISION].startsWith(wanted));
    const lines = found.slice(0, limit).map(lineOf);
    document.querySelector("#units tbody").replaceChildren(...lines);
    byId("shown").textContent = `Showing ${lines.length.toLocaleString("en")} of ${found.length.toLocaleString("en")} rows.`;
    byId("more").hidden = lines.length === found.length;
  }

  function compare(first, second, column) {
    if (column === NAME) {
      return collator.compare(first[NAME], second[NAME]);
    }
    const sortKey = headers.length + column - 1;
    return first[sortKey] - second[sortKey];
  }

  function sortBy(column) {
    const ascending = headers[column].getAttribute("aria-sort") !== "ascending";
    headers.forEach((header) => header.removeAttribute("aria-sort"));
    headers[column].setAttribute("aria-sort", ascending ? "ascending" : "descending");
    const sign = ascending ? 1 : -1;
    rows.sort((first, second) => sign * compare(first, second, column));
    show();
  }

  headers.forEach((header, column) => header.addEventListener("click", () => sortBy(column)));
  byId("search").addEventListener("input", () => {
    limit = FIRST_ROWS;
    show();
  });
  byId("more").addEventListener("click", () => {
    limit += MORE_ROWS;
    show();
  });
  show();
})();
