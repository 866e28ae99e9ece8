// Lays out the rows of a strip chart from the top down. `y` is in pixels, and `x` in the unit of the axis.

const NARROW = 620;

class Strips {
  /** `indent` is the room, in pixels, for text to the left of the axis. */
  constructor(chart, axis, indent = 0) {
    Object.assign(this, { chart, axis, indent, y: 0, datasets: {} });
    [this.left, this.right] = axis.scale.domain;
  }

  add(dataset, row) {
    (this.datasets[dataset] ??= []).push(row);
  }

  /** Starts a row. Its note stands at the right if there is room, and otherwise below. */
  heading(text, note) {
    if (this.y) this.add("dividers", { x: this.left, x2: this.right, y: this.y, y2: this.y });
    this.y += 14;
    this.add("headings", { x: this.left, dx: -this.indent, y: this.y, text: shortened(text, this.chart.letters), tip: text });
    if (note) {
      const beside = this.chart.width > NARROW && text.length + note.length * 0.85 + 3 < this.chart.letters;
      if (!beside) this.y += 16;
      this.note(note, beside ? "right" : "left");
    }
    this.y += 12;
  }

  note(text, align, y = this.y) {
    const place = align === "right" ? { x: this.right, dx: 0 } : { x: this.left, dx: -this.indent };
    this.add("notes", { ...place, y, text, align });
  }

  /** Each point is {value, mark, tip}, and keeps whatever else it has. */
  points(points, height) {
    const look = pointLook(points.length);
    points.forEach((point, index) => {
      const y = this.y + 5 + (height - 10) * scatter(index);
      this.add("points", { ...point, ...look, x: this.axis.place(point.value), y });
    });
    this.y += height;
  }

  /** A mark from one value to another, and between two heights. */
  span(dataset, from, to, y, y2, tip) {
    if (from === null || from === undefined) return;
    this.add(dataset, { x: this.axis.place(from), x2: this.axis.place(to), y, y2, tip });
  }

  draw(title, description) {
    const height = this.y;
    for (const margin of this.axis.margins) this.add("margins", { ...margin, y: 0, y2: height });
    this.chart.draw({
      datasets: this.datasets,
      height,
      description,
      x: { scale: this.axis.scale, axis: { ...this.axis.axis, title } },
      y: { scale: { domain: [0, height], reverse: true } },
    });
  }
}
