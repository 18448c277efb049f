// The page is whole without this. It only lets a click on a heading sort a table, and unfolds the appendix for print.
for (const table of document.querySelectorAll("table.sortable")) {
  const headings = [...table.tHead.lastElementChild.cells];
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      for (const group of table.tBodies) {
        const rows = [...group.querySelectorAll("tr:not(.heading)")];
        group.append(...rows.sort((a, b) => compare(a.cells[column], b.cells[column], sign)));
      }
    });
  });
}

// Numbers come before words and words before empty cells, in whichever direction the column is sorted.
function compare(a, b, sign) {
  const kind = (cell) => ("value" in cell.dataset ? 0 : /\w/.test(cell.textContent) ? 1 : 2);
  if (kind(a) !== kind(b)) return kind(a) - kind(b);
  if (kind(a) === 0) return sign * (a.dataset.value - b.dataset.value);
  return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
}

addEventListener("beforeprint", () => {
  for (const part of document.querySelectorAll("details.appendix")) part.open = true;
});
