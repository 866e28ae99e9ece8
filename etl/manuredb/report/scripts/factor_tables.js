// The tables of the selected values and of their groups.

const twoLines = (first, second) => [first, second && element("small", {}, second)];

function valuesTable(choose) {
  const button = (row) => element("button", { type: "button", "aria-describedby": "values-hint" }, row.record_id);
  return new DataTable("values-table", {
    columns: [
      { field: "record_id", title: "Record", show: button },
      { field: "value", title: "Value", numeric: true, show: (row) => figure(row.value) },
      { field: "flag", title: "Flag", show: (row) => twoLines(flagBadge(row.flag), row.suspect && flagBadge("suspect")) },
      { field: "study", title: "Study" },
      { field: "animal", title: "Animal" },
      { field: "manure", title: "Manure" },
      { field: "system", title: "System" },
      { field: "country", title: "Country" },
    ],
    fields: [
      ...["source", "record_id", "study", "country", "year", "stage", "animal", "manure", "system", "treatment"],
      ...["gas", "factor", "value", "unit", "flag", "suspect"],
    ],
    choose,
  });
}

function groupsTable() {
  const number = (field, title, show) => ({ field, title, numeric: true, show });
  const remarks = (row) =>
    joined([row.n_treated && `${count(row.n_treated)} treated`, row.n_suspect && `+ ${count(row.n_suspect)} suspect`], ", ");
  const withInterval = (centre, low, high) => twoLines(figure(centre), low !== null && between(low, high));
  return new DataTable("groups-table", {
    columns: [
      { field: "name", title: "Group", wide: true },
      number("n", "Values", (row) => twoLines(count(row.n), remarks(row))),
      { field: "n_studies", title: "Studies", numeric: true },
      number("median", "Median, middle half", (row) => withInterval(row.median, row.q1, row.q3)),
      number("study_mean", "Mean of studies, 95 % interval", (row) => withInterval(row.study_mean, row.study_low, row.study_high)),
      { field: "default_source", title: "Guidebook default", wide: true, show: (row) => twoLines(defaultText(row), row.default_source) },
    ],
    fields: [
      ...["name", "stage", "gas", "factor", "animal", "manure", "system", "unit", "n", "n_studies", "n_treated", "n_suspect"],
      ...["median", "q1", "q3", "study_mean", "study_low", "study_high", "default_low", "default_high", "default_source", "condition"],
    ],
  });
}
