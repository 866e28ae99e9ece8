// What to fix, and what to ask for.

const severityBadge = (severity) => element("span", { class: `severity ${severity}` }, severity);

function showFindings({ findings, whole }) {
  if (!findings.length) return;
  const table = new DataTable("findings-table", {
    columns: [
      { field: "severity", title: "Severity", show: (row) => severityBadge(row.severity) },
      { field: "file", title: "File", show: (row) => joined([row.file, row.sheet && `sheet “${row.sheet}”`], ", ") },
      { field: "row", title: "Row", numeric: true },
      { field: "record_id", title: "Record" },
      { field: "field", title: "Field" },
      { field: "message", title: "Finding", wide: true },
    ],
    fields: ["source", "file", "sheet", "row", "record_id", "field", "severity", "message"],
  });
  const selects = ["source", "severity", "field"].map((field) => ({ field, select: byId(`finding-${field}`) }));
  const update = () => {
    const passes = (row) => selects.every(({ field, select }) => !select.value || select.value === row[field]);
    table.show(findings.filter(passes), findings.length < whole.findings ? "findings-part" : "findings");
  };
  for (const { field, select } of selects) {
    const names = [...new Set(findings.map((row) => row[field]))].filter(Boolean).sort(TEXT_ORDER.compare);
    setOptions(select, [["", "All"], ...names.map((name) => [name, name])], "");
    select.addEventListener("change", update);
  }
  update();
}

function showGaps({ gaps, whole }) {
  if (!gaps.length) return;
  const tally = (field, title) => ({ field, title, numeric: true, show: (row) => count(row[field]) });
  new DataTable("gaps-table", {
    columns: [
      { field: "study", title: "Study", wide: true, show: (row) => abridged(row.study ?? "no study named", 80) },
      { field: "field", title: "Ask for", wide: true, show: (row) => twoLines(element("code", {}, row.field), row.meaning) },
      tally("unlocks", "Factors it gives"),
      tally("unlocks_required", "Of them required"),
      tally("helps", "Factors it helps to give"),
      { field: "as_part_of", title: "As part of" },
      { field: "source", title: "Source" },
    ],
    fields: ["source", "study", "field", "unlocks", "unlocks_required", "helps", "as_part_of"],
  }).show(gaps, gaps.length < whole.gaps ? "gaps-part" : "gaps");
}
