// Sort tables, unfold long ones, and let a row choose its region.

const COLLATOR = new Intl.Collator("en", { numeric: true });

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const numeric = heading.classList.contains("number");
  const was = heading.getAttribute("aria-sort");
  const descending = was ? was === "ascending" : numeric;
  const keyed = [...body.rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    return {
      row,
      blank: cell.textContent === "",
      key: numeric ? +cell.dataset.value : cell.textContent,
    };
  });
  const compare = numeric ? (a, b) => a - b : COLLATOR.compare;
  keyed.sort((a, b) => a.blank - b.blank || (descending ? -1 : 1) * compare(a.key, b.key));
  body.replaceChildren();
  for (const { row } of keyed) body.append(row);
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
}

function setUpTables(page) {
  for (const button of $$("thead button"))
    button.addEventListener("click", () => sortBy(button.parentNode));
  for (const button of $$(".more")) {
    const unfolding = button.textContent;
    button.addEventListener("click", () => {
      const cut = button.parentNode.classList.toggle("long");
      button.textContent = cut ? unfolding : "Show fewer rows";
      button.setAttribute("aria-expanded", !cut);
      if (cut) button.scrollIntoView({ block: "nearest" });
    });
  }
  for (const body of $$("tbody")) {
    body.addEventListener("click", ({ target }) => {
      const row = target.closest("button")?.closest("tr");
      if (!row) return;
      page.choose(+row.dataset.region);
      $("#curves").scrollIntoView();
    });
  }
  page.onChoice(() => {
    for (const row of $$("tr.chosen")) row.classList.remove("chosen");
    for (const row of $$(`tr[data-region="${page.region}"]`)) row.classList.add("chosen");
  });
}
