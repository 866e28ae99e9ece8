// Numbers and names as a reader sees them.

const NOTHING = "–";

const count = (number) => number.toLocaleString("en");

const counted = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;

function figure(number, digits = 3) {
  if (number === null || number === undefined) return NOTHING;
  const size = Math.abs(number);
  const text =
    size !== 0 && (size < 1e-5 || size >= 1e9)
      ? number.toExponential(digits - 1).replace(/\.?0+e/, "e")
      : String(Number(size >= 10 ** digits ? Math.round(number) : number.toPrecision(digits)));
  return text.replace(/^-/, "−");
}

const between = (low, high, show = figure) => (low === null || high === null ? NOTHING : `${show(low)} to ${show(high)}`);

/** Whole percents, except where they would say that nothing changed or that nothing is left. */
function percent(share) {
  if (share === null) return NOTHING;
  const whole = Math.round(share * 100);
  const text = whole === 0 ? figure(share * 100, 1) : figure(whole === -100 ? share * 100 : whole, 4);
  return `${share > 0 ? "+" : ""}${text}\u00a0%`;
}

const joined = (parts, separator = " · ") => parts.filter(Boolean).join(separator);

const shortened = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
