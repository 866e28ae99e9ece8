// The filters of the factors. A choice covers some values of a field, as "pig" covers "finishing pig".

const ALL = "*";

class Filters {
  constructor({ filters, cells, opening }, changed) {
    this.cells = cells;
    this.filters = filters.map((filter) => ({
      ...filter,
      select: byId(`filter-${filter.field}`),
      choices: filter.choices.map((choice) => ({ ...choice, covers: new Set(choice.covers) })),
    }));
    for (const filter of this.filters) {
      filter.chosen = filter.choices.find((choice) => filter.fixes_unit && choice.covers.has(opening[filter.field]));
      filter.select.addEventListener("change", () => {
        filter.chosen = filter.choices.find((choice) => choice.value === filter.select.value);
        this.refresh();
        changed();
      });
    }
    byId("clear-filters").addEventListener("click", () => {
      for (const filter of this.filters) if (!filter.fixes_unit) filter.chosen = undefined;
      this.refresh();
      changed();
    });
    this.refresh();
  }

  passing(filters) {
    return this.cells.filter((cell) => filters.every(({ field, chosen }) => !chosen || chosen.covers.has(cell[field])));
  }

  /** The cells that pass every filter. There is always one. */
  get selection() {
    return this.passing(this.filters);
  }

  /** The selection in SQL. */
  get condition() {
    const quoted = (value) => `'${value.replaceAll("'", "''")}'`;
    const test = ({ field, chosen }) => {
      const names = [...chosen.covers].filter((value) => value !== null).map(quoted);
      const named = names.length > 1 ? `${field} IN (${names.join(", ")})` : names.length && `${field} = ${names[0]}`;
      const tests = [named, chosen.covers.has(null) && `${field} IS NULL`].filter(Boolean);
      return tests.length > 1 ? `(${tests.join(" OR ")})` : tests[0];
    };
    return this.filters.filter(({ chosen }) => chosen).map(test).join(" AND ");
  }

  /** Each choice that leaves something of `cells`, with its number of values. */
  offered({ field, choices }, cells) {
    const sizes = [...grouped(cells, (cell) => cell[field])].map(([value, alike]) => ({ value, n: total(alike, "n") }));
    return choices
      .map((choice) => ({ choice, n: total(sizes.filter(({ value }) => choice.covers.has(value)), "n") }))
      .filter(({ n }) => n);
  }

  refresh() {
    // A new stage, gas or factor may leave nothing for a later filter, which then gives way.
    this.filters.forEach((filter, index) => {
      const offered = this.offered(filter, this.passing(this.filters.slice(0, index)));
      if (offered.some(({ choice }) => choice === filter.chosen)) return;
      filter.chosen = filter.fixes_unit ? offered[0].choice : undefined;
    });
    this.filters.forEach((filter, index) => {
      const others = filter.fixes_unit ? this.filters.slice(0, index) : this.filters.filter((other) => other !== filter);
      const options = this.offered(filter, this.passing(others)).map(({ choice, n }) => [
        choice.value,
        filter.fixes_unit ? choice.label : `${choice.label} (${count(n)})`,
      ]);
      setOptions(filter.select, filter.fixes_unit ? options : [[ALL, "All"], ...options], filter.chosen?.value ?? ALL);
    });
  }
}
