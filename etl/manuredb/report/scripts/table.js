// A table that sorts, pages and downloads. Its frame is the macro `data_table` of the templates.

const TEXT_ORDER = new Intl.Collator("en", { numeric: true });
const byNumber = (a, b) => a - b;

class DataTable {
  /**
   * A column is {field, title, numeric, wide, order, show}: it sorts by `field`, and `show(row)` gives its content.
   * `fields` are the columns of the download. `choose(row)`, if given, answers a click on a row.
   */
  constructor(id, { columns, fields, choose }) {
    Object.assign(this, { root: byId(id), columns, choose, rows: [], order: null, chosen: null });
    this.headings = columns.map((column) =>
      element(
        "th",
        { scope: "col", class: column.numeric && "number" },
        element("button", { type: "button", click: () => this.sortBy(column) }, column.title),
      ),
    );
    fill(this.part("thead"), element("tr", {}, this.headings));
    this.pager = new Pager(this.root, { size: 10, noun: "row", draw: (rows) => this.draw(rows) });
    this.part(".download").addEventListener("click", () => downloadCsv(this.fileName, fields, this.rows));
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  show(rows, fileName) {
    this.fileName = fileName;
    this.rows = [...rows];
    if (this.order) {
      const { column, sign } = this.order;
      const compare = column.order ?? (column.numeric ? byNumber : TEXT_ORDER.compare);
      this.rows.sort(({ [column.field]: a }, { [column.field]: b }) =>
        a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b),
      );
    }
    this.pager.show(this.rows);
  }

  sortBy(column) {
    this.order = { column, sign: this.order?.column === column ? -this.order.sign : 1 };
    this.headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    const direction = this.order.sign > 0 ? "ascending" : "descending";
    this.headings[this.columns.indexOf(column)].setAttribute("aria-sort", direction);
    this.show(this.rows, this.fileName);
  }

  /** Highlights a row, and turns to its page. A row already in view keeps the keyboard's focus. */
  mark(row) {
    this.chosen = row;
    this.pager.turnToItem(row);
    this.highlight();
  }

  highlight() {
    [...this.part("tbody").rows].forEach((line, index) =>
      line.setAttribute("aria-current", this.pager.visible[index] === this.chosen),
    );
  }

  draw(rows) {
    fill(this.part("tbody"), rows.map((row) => this.line(row)));
    this.highlight();
  }

  line(row) {
    const cells = this.columns.map(({ field, numeric, wide, show }) =>
      element("td", { class: numeric ? "number" : wide && "wide" }, show ? show(row) : String(row[field] ?? NOTHING)),
    );
    return element("tr", this.choose ? { class: "choosable", click: () => this.choose(row) } : {}, cells);
  }
}
