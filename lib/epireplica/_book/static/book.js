document.addEventListener("DOMContentLoaded", () => {
  // A tap opens a figure at its full size.
  for (const image of document.querySelectorAll("article img:not(a img)")) {
    const link = Object.assign(document.createElement("a"), { href: image.src });
    image.replaceWith(link);
    link.append(image);
  }
  // A sentence in a table keeps a readable width, and the table scrolls.
  for (const table of document.querySelectorAll("article table")) {
    const cells = [...table.querySelectorAll("td, th")];
    const prose = new Set(cells.filter((x) => x.textContent.length > 45).map((x) => x.cellIndex));
    for (const cell of cells) cell.classList.toggle("prose", prose.has(cell.cellIndex));
  }
});
