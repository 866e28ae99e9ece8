// Draws a Vega-Lite specification of charts.py, with the data and the scale of the moment.

const MOST_SVG_POINTS = 800; // beyond this, a canvas is much quicker
const LETTER_WIDTH = 6.8;

class Chart {
  /** `choose(datum)` answers a click on a mark. `redraw()` is called when the width changes. */
  constructor(id, specification, { choose, redraw }) {
    Object.assign(this, { root: byId(id), specification, choose, drawing: Promise.resolve(), turn: 0 });
    new ResizeObserver(() => {
      if (this.drawnWidth && this.width && this.width !== this.drawnWidth) requestAnimationFrame(redraw);
    }).observe(this.root);
  }

  get width() {
    return this.root.clientWidth;
  }

  /** How many letters of a label fit across. */
  get letters() {
    return Math.floor((this.width - 30) / LETTER_WIDTH);
  }

  /** `x` and `y` are merged into the shared encodings. Of several calls in quick succession, the last is drawn. */
  draw({ datasets, height, x, y, description }) {
    const specification = { ...structuredClone(this.specification), height, width: this.width, description };
    const names = specification.layer.map((layer) => layer.data.name);
    specification.datasets = Object.fromEntries(names.map((name) => [name, datasets[name] ?? []]));
    for (const [channel, changes] of Object.entries({ x, y })) {
      const encoding = specification.encoding[channel];
      Object.assign(encoding.scale, changes.scale);
      if (changes.axis) Object.assign(encoding.axis, changes.axis);
    }
    const turn = ++this.turn;
    this.drawnWidth = this.width;
    this.root.setAttribute("aria-busy", true);
    this.drawing = this.drawing.then(() => turn === this.turn && this.embed(specification, turn));
  }

  async embed(specification, turn) {
    this.embedded?.finalize();
    // The page would jump while the chart is empty.
    this.root.style.minHeight = `${this.root.clientHeight}px`;
    const renderer = specification.datasets.points.length > MOST_SVG_POINTS ? "canvas" : "svg";
    this.embedded = await vegaEmbed(this.root, specification, { actions: false, renderer, hover: true, patch: withUpperAxis });
    this.root.style.minHeight = "";
    this.embedded.view.addEventListener("click", (_, item) => item?.datum && this.choose?.(item.datum));
    if (turn === this.turn) this.root.setAttribute("aria-busy", false);
  }

  replace(dataset, rows) {
    this.drawing = this.drawing.then(() => this.embedded?.view.data(dataset, rows).runAsync());
  }
}

/** A tall chart without a y axis repeats its x axis above. */
function withUpperAxis(compiled) {
  const labelled = compiled.axes.filter((axis) => axis.labels !== false);
  if (compiled.height > 450 && labelled.length === 1) compiled.axes.push({ ...labelled[0], orient: "top" });
  return compiled;
}

/** Crowded points are smaller and paler. */
const pointLook = (crowd) => (crowd > 60 ? { size: 34, opacity: 0.55 } : { size: 75, opacity: 0.8 });

/** A place between 0 and 1 that spreads consecutive points evenly, and is the same at each drawing. */
const scatter = (index) => (0.5 + index * 0.6180339887) % 1;
