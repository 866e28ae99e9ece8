// A value axis on which every number has a place.

const PLAIN_LABELS = { margin: "≤ 0", tick: "format(datum.value, datum.value < 1e-4 ? '~e' : ',~r')" };

/**
 * The axis spans `numbers`. What lies beyond them is placed on its edge. A log scale gets a margin
 * labelled "≤ 0" if any of `all` is zero or negative.
 */
function valueAxis(numbers, all, { log, width, labels = PLAIN_LABELS }) {
  return log && all.some((number) => number > 0) ? logAxis(numbers, all, width, labels) : linearAxis(numbers, width);
}

function linearAxis(numbers, width) {
  const [least, most] = extent([0, ...numbers]);
  const margin = (most - least || 1) * 0.03;
  const domain = [least - margin, (most > least ? most : 1) + margin];
  return placed(domain, {
    scale: { type: "linear", domain },
    axis: { tickCount: Math.max(3, Math.round(width / 100)), labelExpr: "format(datum.value, ',.7~g')" },
    margins: [],
  });
}

function logAxis(numbers, all, width, labels) {
  const positive = (list) => list.filter((number) => number > 0);
  const [least, most] = extent(positive(positive(numbers).length ? numbers : all)).map(Math.log10);
  const room = Math.max(most - least, 1);
  const [low, high] = [-1, 1].map((side) => (least + most) / 2 + side * room * 0.54);
  const stride = Math.ceil((high - low) / (width / 55));
  const decade = width / (high - low); // in pixels
  const multiples = decade > 130 ? [1, 2, 5] : decade > 80 ? [1, 3] : [1];
  const values = Array.from({ length: Math.ceil(high - low) + 1 }, (_, index) => Math.floor(low) + index)
    .filter((power) => power % stride === 0)
    .flatMap((power) => multiples.map((multiple) => Number(`${multiple}e${power}`)))
    .filter((tick) => tick >= 10 ** low && tick <= 10 ** high);
  const margin = all.some((number) => number <= 0) ? ((high - low) * 56) / (width - 56) : 0;
  const zero = 10 ** (low - margin * 0.65);
  const axis = placed([10 ** low, 10 ** high], {
    scale: { type: "log", domain: [10 ** (low - margin), 10 ** high] },
    axis: {
      values: margin ? [zero, ...values] : values,
      labelExpr: `datum.value < ${10 ** low} ? '${labels.margin}' : ${labels.tick}`,
    },
    margins: margin ? [{ x: 10 ** (low - margin), x2: 10 ** (low - margin * 0.3) }] : [],
  });
  return {
    ...axis,
    place: (number) => (number !== null && number <= 0 && margin ? zero : axis.place(number)),
    beyond: (number) => number > 0 && axis.beyond(number),
  };
}

function placed([low, high], axis) {
  return {
    ...axis,
    place: (number) => (number === null ? null : Math.min(Math.max(number, low), high)),
    beyond: (number) => number < low || number > high,
  };
}
