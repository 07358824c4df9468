// A table of any length. Only the rows in sight are in the document.
class Listing {
  static MOST_IN_PLACE = 30;

  // `visit(layer, row)` shows a row on the map.
  constructor(data, columns, section, visit) {
    Object.assign(this, data, { section, visit, start: 0, isRising: false });
    this.columns = data.columns.map((column) => columns[column]);
    this.headings = [...section.querySelectorAll("thead th")];
    this.box = section.querySelector("input");
    this.headings.forEach((heading, place) =>
      heading.firstChild.addEventListener("click", () => this.sort(place)),
    );
    this.box?.addEventListener("input", () => this.filter(true));
    this.turners = [...section.querySelectorAll("[data-turn]")];
    for (const button of this.turners) {
      button.addEventListener("click", () => {
        this.start += this.atOnce * button.dataset.turn;
        this.show();
      });
    }
    this.filter(false);
  }

  // Numbers start with the largest, and names from A. Empty cells stay last.
  sort(place) {
    const { places, known, isNumber } = this.columns[place];
    this.isRising = place === this.sortedBy ? !this.isRising : !isNumber;
    this.sortedBy = place;
    const rank = (row) => (this.isRising || places[row] === known ? places[row] : -places[row]);
    this.order.sort((one, other) => rank(one) - rank(other));
    this.filter(false);
  }

  // A name that fits comes before any other cell that does, and a whole one before a part.
  filter(isBestFirst) {
    const typed = this.box?.value.trim();
    this.rows = this.order;
    if (typed) {
      const misfit = new Uint8Array(this.order.length).fill(255);
      this.columns.forEach((column, place) => {
        const fits = column.fits(typed);
        const rank = (fit) => (column.isNumber ? 20 + fit : 2 * fit + Math.sign(place));
        column.places.forEach((text, row) => {
          if (fits[text] < Column.NO_MATCH) misfit[row] = Math.min(misfit[row], rank(fits[text]));
        });
      });
      this.rows = this.order.filter((row) => misfit[row] < 255);
      if (isBestFirst) this.rows.sort((one, other) => misfit[one] - misfit[other]);
    }
    this.start = 0;
    this.show();
  }

  show(start = this.start, most = this.atOnce) {
    const rows = this.rows.slice(start, start + most);
    this.section.querySelector("tbody").replaceChildren(...rows.map((row) => this.line(row)));
    this.headings.forEach((heading, place) => {
      const way = this.isRising ? "ascending" : "descending";
      heading.setAttribute("aria-sort", place === this.sortedBy ? way : "none");
    });
    if (!this.box) return;
    const [first, last, found, all] = [
      start + 1,
      start + rows.length,
      this.rows.length,
      this.order.length,
    ].map((count) => count.toLocaleString("en"));
    const among = found === all ? all : `${found} found among ${all}`;
    this.section.querySelector("output").textContent = rows.length
      ? `Rows ${first} to ${last} of ${among}`
      : `None of the ${all} rows has this.`;
    this.turners[0].disabled = start === 0;
    this.turners[1].disabled = start + most >= this.rows.length;
  }

  // A table that fills pages goes to the end, so that it does not hold up the argument.
  usePaper(isWanted) {
    if (!isWanted) {
      this.marker?.replaceWith(this.section);
      this.marker = null;
      return this.show();
    }
    this.show(0, this.mostPrinted);
    if (this.marker || Math.min(this.rows.length, this.mostPrinted) <= Listing.MOST_IN_PLACE) return;
    this.section.replaceWith((this.marker = new Comment()));
    document.querySelector("footer").before(this.section);
  }

  line(row) {
    const [line, [names, ...others]] = [element("tr"), this.columns];
    const head = element("th", "", { scope: "row" });
    if (this.links[row]) head.append(element("a", names.text(row), { href: this.links[row] }));
    else if (this.layer && this.visit) {
      const button = element("button", names.text(row));
      button.dataset.layer = this.layer;
      button.addEventListener("click", () => this.visit(this.layer, row));
      head.append(button);
    } else head.textContent = names.text(row);
    const cell = (column) =>
      element("td", column.text(row), { className: column.isNumber ? "number" : "" });
    line.append(head, ...others.map(cell));
    return line;
  }
}
