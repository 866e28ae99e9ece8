// Shows a long list a page at a time. Its buttons are the macro `pager` of the templates.

class Pager {
  /** `draw(items)` is given the items of each page that is turned to. */
  constructor(root, { size, noun, draw }) {
    Object.assign(this, { root, size, noun, draw, items: [], page: 0 });
    root.querySelector(".previous").addEventListener("click", () => this.turnTo(this.page - 1));
    root.querySelector(".next").addEventListener("click", () => this.turnTo(this.page + 1));
  }

  get visible() {
    return this.items.slice(this.page * this.size, (this.page + 1) * this.size);
  }

  show(items) {
    this.items = items;
    this.turnTo(0);
  }

  turnToItem(item) {
    const page = Math.floor(this.items.indexOf(item) / this.size);
    if (page >= 0 && page !== this.page) this.turnTo(page);
  }

  turnTo(page) {
    const last = Math.max(0, Math.ceil(this.items.length / this.size) - 1);
    this.page = Math.min(Math.max(page, 0), last);
    const first = this.page * this.size;
    const range = last ? `${count(first + 1)}–${count(first + this.visible.length)} of ` : "";
    this.root.querySelector(".position").textContent = range + counted(this.items.length, this.noun);
    for (const [selector, end] of [[".previous", 0], [".next", last]]) {
      const button = this.root.querySelector(selector);
      button.hidden = !last;
      button.setAttribute("aria-disabled", this.page === end); // a disabled button would drop the keyboard's focus
    }
    this.draw(this.visible);
  }
}
