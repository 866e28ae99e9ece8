// The embedded data. packing.py writes it.

function rowsOf({ length, columns }) {
  const rows = Array.from({ length }, () => ({}));
  for (const [name, { levels, values }] of Object.entries(columns)) {
    values.forEach((value, index) => {
      rows[index][name] = levels ? (levels[value] ?? null) : value;
    });
  }
  return rows;
}

async function readData() {
  const bytes = Uint8Array.from(atob(byId("data").textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const { tables, ...settings } = await new Response(stream).json();
  const subscripts = new RegExp(`\\b(${Object.keys(settings.formulas).join("|")})\\b`, "g");
  return {
    ...settings,
    ...Object.fromEntries(Object.entries(tables).map(([name, table]) => [name, rowsOf(table)])),
    /** For our own names and units. Users' text is shown as it was typed. */
    formula: (text) => text?.replace(subscripts, (name) => settings.formulas[name]),
  };
}

function grouped(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (groups.has(key)) groups.get(key).push(row);
    else groups.set(key, [row]);
  }
  return groups;
}

const keyOf = (...fields) => (row) => JSON.stringify(fields.map((field) => row[field]));

const total = (rows, field) => rows.reduce((sum, row) => sum + row[field], 0);

const extent = (numbers) =>
  numbers.reduce(([least, most], number) => [Math.min(least, number), Math.max(most, number)], [Infinity, -Infinity]);
