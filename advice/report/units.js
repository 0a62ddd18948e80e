// Only the rows on show are in the document, so tens of thousands of units stay quick.
(() => {
  const FIRST = 20, STEP = 200;
  const byId = (id) => document.getElementById(id);
  const rows = JSON.parse(byId("rows").textContent);
  const headers = [...document.querySelectorAll("#units th")];
  const names = new Intl.Collator(undefined, { numeric: true });
  let limit = FIRST;

  function show() {
    const wanted = byId("search").value.trim().toLowerCase();
    const found = rows.filter((row) => row[0].toLowerCase().includes(wanted) || row[2].startsWith(wanted));
    const lines = found.slice(0, limit).map((row) => {
      const line = document.createElement("tr");
      line.classList.toggle("now", row[2] === "replace now");
      row.slice(0, headers.length).forEach((text) => (line.insertCell().textContent = text));
      return line;
    });
    document.querySelector("#units tbody").replaceChildren(...lines);
    byId("shown").textContent = `Showing ${lines.length.toLocaleString("en")} of ${found.length.toLocaleString("en")} rows.`;
    byId("more").hidden = lines.length === found.length;
  }

  headers.forEach((header, column) =>
    header.addEventListener("click", () => {
      const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      const key = headers.length + column - 1;
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      rows.sort((a, b) => sign * (column ? a[key] - b[key] : names.compare(a[0], b[0])));
      show();
    }),
  );
  byId("search").addEventListener("input", () => ((limit = FIRST), show()));
  byId("more").addEventListener("click", () => ((limit += STEP), show()));
  show();
})();
