// A click on a heading sorts its table. Rows with no figure in that column stay last.
document.addEventListener("click", (event) => {
  const heading = event.target.closest?.("table.sortable th");
  if (!heading) return;
  const ofNames = heading.cellIndex < (heading.closest("table.cases") ? 2 : 1);
  const descending = heading.ariaSort ? heading.ariaSort === "ascending" : !ofNames;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = descending ? "descending" : "ascending";

  const key = (row) => {
    const cell = row.cells[heading.cellIndex];
    if (ofNames) return cell.textContent;
    const figure = cell?.colSpan === 1 ? Number(cell.textContent.replace("inf", "Infinity")) : NaN;
    return Number.isNaN(figure) ? null : figure;
  };
  const order = (a, b) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return ((a > b) - (a < b)) * (descending ? -1 : 1);
  };
  const body = heading.closest("table").tBodies[0];
  body.append(...[...body.rows].sort((a, b) => order(key(a), key(b))));
});
