// Estimated against supplied values, for one default and factor at a time.

function showDefaultChecks({ checks, check_groups: groups, check_pairs: pairs, formula, agreement_chart: specification }) {
  if (!pairs.length) return;
  const checkKey = keyOf("default", "stage", "gas", "factor");
  const [pairsOf, groupsOf] = [pairs, groups].map((rows) => grouped(rows, checkKey));
  const largestFirst = [...checks].sort((a, b) => b.n - a.n);
  const select = byId("check");
  const label = (check) => `${check.default}: ${check.stage}, ${formula(check.unit)} (${count(check.n)})`;
  setOptions(select, largestFirst.map((check, index) => [index, label(check)]), 0);

  const chart = new Chart("check-chart", specification, { redraw: update });
  const number = (field, title) => ({ field, title, numeric: true, show: (row) => figure(row[field]) });
  const table = new DataTable("checks-table", {
    columns: [
      { field: "animal", title: "Animal" },
      { field: "manure", title: "Manure" },
      { field: "rank", title: "Default's scope" },
      number("n", "Pairs"),
      number("n_studies", "Studies"),
      number("slope", "Slope"),
      number("intercept", "Intercept"),
      number("r2", "R²"),
      number("bias", "Bias"),
      number("error", "Error"),
    ],
    fields: Object.keys(groups[0]),
  });

  function update() {
    const check = largestFirst[select.value];
    drawAgreement(chart, check, pairsOf.get(checkKey(check)) ?? [], formula(check.unit));
    table.show(groupsOf.get(checkKey(check)), "check-defaults");
    byId("check-summary").textContent = agreementText(check, formula(check.unit));
  }
  select.addEventListener("change", update);
  update();
}

function agreementText({ n, n_studies: studies, slope, intercept, r2, bias, error }, unit) {
  const line = slope === null ? "too few or too alike for a line" : `slope ${figure(slope)}, intercept ${figure(intercept)}, R² ${figure(r2, 2)}`;
  return `${counted(n, "pair")} from ${counted(studies, "study", "studies")}: ${line}. Bias ${figure(bias)} and error ${figure(error)} ${unit}.`;
}

function drawAgreement(chart, { slope, intercept }, pairs, unit) {
  const { scale, axis } = linearAxis(pairs.flatMap((pair) => [pair.supplied, pair.estimated]), chart.width);
  const line = (slope, intercept, [x, x2]) => ({ x, x2, y: intercept + slope * x, y2: intercept + slope * x2 });
  const points = pairs.map((pair) => ({
    x: pair.supplied,
    y: pair.estimated,
    mark: pair.flag,
    tip: {
      Known: figure(pair.supplied),
      Estimated: figure(pair.estimated),
      Record: pair.record_id,
      About: joined([pair.study && shortened(pair.study, 90), pair.animal, pair.manure]) || NOTHING,
    },
    ...pointLook(pairs.length),
  }));
  const fits = slope === null || !pairs.length ? [] : [line(slope, intercept, extent(points.map(({ x }) => x)))];
  chart.draw({
    datasets: { points, fits, references: [line(1, 0, scale.domain)] },
    height: chart.width - 60,
    description: `Estimated against known values, in ${unit}.`,
    x: { scale, axis: { ...axis, title: ["Known from the record", `(${unit})`] } },
    y: { scale, axis: { ...axis, title: ["Estimated from the default", `(${unit})`] } },
  });
}
