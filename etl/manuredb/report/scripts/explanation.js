// Where one number came from.

const OPERATIONS = { x: "×", "/": "÷", "-": "−" };

class Explanation {
  constructor(data) {
    this.formula = data.formula;
    this.steps = grouped(data.steps, (step) => step.point);
    this.findings = grouped(data.findings, keyOf("source", "record_id"));
    this.corrections = grouped(data.corrections, keyOf("source", "record_id"));
    this.root = byId("explanation");
    byId("back").addEventListener("click", () => {
      window.scrollTo(0, this.left.scroll);
      this.left.focus.focus({ preventScroll: true });
    });
  }

  show(point) {
    byId("no-explanation").hidden = Boolean(point);
    byId("back").hidden = !point;
    fill(this.root, point ? this.account(point) : []);
  }

  /** On a narrow page the section lies below the chart, out of sight. */
  reveal() {
    this.left = { scroll: window.scrollY, focus: document.activeElement };
    const section = byId("origin");
    section.scrollTop = 0;
    if (getComputedStyle(section).position !== "sticky") section.scrollIntoView();
    section.querySelector("h2").focus({ preventScroll: true });
  }

  account(point) {
    const result = `${figure(point.value, 6)} ${this.formula(point.unit)}`;
    const record = keyOf("source", "record_id")(point);
    const findings = this.findings.get(record) ?? [];
    const corrections = (this.corrections.get(record) ?? []).filter(({ gas }) => !gas || gas === point.gas);
    const treatment = point.treatment !== "none" && point.treatment;
    const about = [point.stage, point.animal, point.manure, point.system, treatment, point.country, point.year];
    return [
      element("p", { class: "result" }, result),
      element("p", { class: "badges" }, flagBadge(point.flag), point.suspect && flagBadge("suspect")),
      point.suspect && element("p", { class: "notice" }, "This value is suspect, and no statistic uses it."),
      element(
        "dl",
        {},
        [["Record", point.record_id], ["Study", point.study], ["Source", point.source], ["About", joined([...new Set(about)])]]
          .filter(([, text]) => text)
          .flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]),
      ),
      element(
        "ol",
        { class: "steps" },
        (this.steps.get(point.point) ?? []).map((step) => this.step(step)),
        this.line("total", "=", result),
      ),
      point.low !== null && element("p", {}, this.interval(point)),
      corrections.length > 0 && element("h3", {}, "Corrections to this record"),
      ...corrections.map((correction) => this.correction(correction)),
      findings.length > 0 && element("h3", {}, "Findings on this record"),
      ...findings.map(({ severity, row, field, message }) =>
        element("p", { class: "finding" }, severityBadge(severity), ` ${joined([joined([row && `row ${row}`, field], ", "), message], ": ")}`),
      ),
    ];
  }

  interval({ low, high, level, n_pairs: pairs }) {
    return `${Math.floor(level * 100)}\u00a0% interval: ${between(low, high)}, from how far the same defaults missed ${count(pairs)} known factors.`;
  }

  correction({ field, reported, value, reason, file, row }) {
    const [before, after] = [reported, value].map((text) => (text ? `“${text}”` : "empty"));
    return element("p", {}, `${field} was ${before}, and is corrected to ${after}: ${reason} (${file}, row ${row})`);
  }

  step(step) {
    const typed = step.origin === "reported" || step.input === "background";
    const unit = typed ? step.unit : this.formula(step.unit);
    const amount = joined([step.value !== null && figure(step.value, 10), unit], " ");
    const names = { reported: "as reported", default: `default ${step.input}`, constant: this.formula(step.input) };
    const sign = OPERATIONS[step.operation] ?? step.operation ?? (step.origin === "reported" ? "" : "from");
    const name = step.corrected ? `${step.input}, as corrected` : (names[step.origin] ?? step.input);
    return this.line(step.origin, sign, amount, joined([name, step.note], ": "), step.citation);
  }

  line(kind, sign, amount, about, citation) {
    return element(
      "li",
      { class: kind },
      element("span", { class: "sign" }, sign),
      element("div", {}, element("b", {}, amount), " ", about && element("span", {}, about), citation && element("cite", {}, citation)),
    );
  }
}
