// Searches and sorts the work list, and opens its rows.
// Only the rows on show are in the document, so tens of thousands of units stay quick.
(() => {
  const MORE_ROWS = 200;

  const byId = (id) => document.getElementById(id);
  // Each column has its distinct texts in rising order, and each row's place among them. The first `names` columns
  // hold names, the next the action, and the last the reason. Rows are numbered from the most urgent.
  const { columns, names, acting, first, now, short } = JSON.parse(byId("rows").textContent);
  const table = byId("units");
  const headers = [...table.querySelectorAll("th")];
  const collator = new Intl.Collator(undefined, { numeric: true });
  const needAction = new Set(acting);
  const rows = columns[0].places.map((_, row) => row);
  const textOf = (row, column) => columns[column].texts[columns[column].places[row]];
  let limit = first;

  function wideCell(body, kind) {
    const line = body.insertRow();
    line.className = kind;
    return Object.assign(line.insertCell(), { colSpan: headers.length });
  }

  // A line would otherwise break at a date's hyphens.
  function withDates(text) {
    const whole = (date) => Object.assign(document.createElement("time"), { textContent: date });
    return text.split(/\b(\d{4}-\d\d-\d\d)\b/).map((part, place) => (place % 2 ? whole(part) : part));
  }

  function bodyOf(row) {
    const body = document.createElement("tbody");
    body.classList.toggle("acts", needAction.has(row));
    const line = body.insertRow();
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: textOf(row, 0) });
    button.setAttribute("aria-expanded", false);
    Object.assign(line.insertCell(), { className: textOf(row, 0).length > short ? "long" : "" }).append(button);
    for (let column = 1; column < headers.length; column++) {
      line.insertCell().append(...withDates(textOf(row, column)));
    }
    line.cells[names].classList.toggle("now", textOf(row, names) === now);
    wideCell(body, "why").textContent = textOf(row, headers.length);
    body.addEventListener("click", (event) => event.target.closest(".opened") || toggle(body, button, row));
    return body;
  }

  async function toggle(body, button, row) {
    const opened = body.querySelector(".opened");
    button.setAttribute("aria-expanded", !opened);
    if (opened) {
      opened.remove();
      return;
    }
    const cell = wideCell(body, "opened");
    const life = headers.length - 1;
    cell.append(await unitCharts(row, textOf(row, headers.length), `${headers[life].textContent}: ${textOf(row, life)}.`));
  }

  function matches(row, wanted) {
    const named = columns.slice(0, names).some((_, column) => textOf(row, column).toLowerCase().includes(wanted));
    return named || textOf(row, names).startsWith(wanted);
  }

  function show() {
    const wanted = byId("search").value.trim().toLowerCase();
    const found = rows.filter((row) => matches(row, wanted));
    const bodies = found.slice(0, limit).map(bodyOf);
    table.replaceChildren(table.tHead, ...bodies);
    byId("shown").textContent = `Showing ${bodies.length.toLocaleString("en")} of ${found.length.toLocaleString("en")} rows.`;
    byId("more").hidden = bodies.length === found.length;
  }

  function compare(one, other, column) {
    if (column < names) {
      return collator.compare(textOf(one, column), textOf(other, column));
    }
    return column === names ? one - other : columns[column].places[one] - columns[column].places[other];
  }

  function sortBy(column) {
    const ascending = headers[column].getAttribute("aria-sort") !== "ascending";
    headers.forEach((header) => header.removeAttribute("aria-sort"));
    headers[column].setAttribute("aria-sort", ascending ? "ascending" : "descending");
    const sign = ascending ? 1 : -1;
    rows.sort((one, other) => sign * compare(one, other, column) || one - other);
    show();
  }

  headers.forEach((header, column) => header.addEventListener("click", () => sortBy(column)));
  byId("search").addEventListener("input", () => {
    limit = first;
    show();
  });
  byId("more").addEventListener("click", () => {
    limit += MORE_ROWS;
    show();
  });
  show();
  byId("on-screen").hidden = false;
})();
