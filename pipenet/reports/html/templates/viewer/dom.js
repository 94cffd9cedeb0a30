// Making the page's elements, and writing numbers.

export const byId = (id) => document.getElementById(id);

// Text goes into the page only as text nodes, so a name is never read as markup.
export function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const linkButton = (text, onclick) => make("button", { className: "link", onclick }, text);
export const hint = (text) => make("p", { className: "hint" }, text);

export function figure(value, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e9)) return value.toExponential(digits - 1);
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

export const withUnit = (column) => column.label + (column.unit ? ` (${column.unit})` : "");
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
// DN80 comes before DN100.
export const inNaturalOrder = new Intl.Collator("en", { numeric: true }).compare;

// Round numbers that cover the range in about `count` steps.
export function ticks(low, high, count) {
  if (high - low <= 1e-6 * Math.max(Math.abs(low), Math.abs(high), 1e-3)) {
    [low, high] = Math.abs(high) > 1e-9 ? [Math.min(low, 0), Math.max(high, 0)] : [0, 1];
  }
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find((each) => each * power >= rough);
  const first = Math.floor(low / step + 1e-6), last = Math.max(Math.ceil(high / step - 1e-6), first + 1);
  return Array.from({ length: last - first + 1 }, (_, i) => Number(((first + i) * step).toPrecision(10)));
}
