// Elements, numbers and colours. Text enters the page only as text nodes, never as markup.

const byId = id => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const table = rows => html("table", {}, ...rows.map(row => html("tr", {}, ...row.map(cell => html("td", {}, cell)))));
const swatch = colour => html("span", { class: "swatch", style: `background: ${colour}` });

function decode(base64, ArrayType) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; ++k) bytes[k] = text.charCodeAt(k);
  return new ArrayType(bytes.buffer);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

function unit(vector) {
  const length = Math.sqrt(dot(vector, vector)) || 1;
  return vector.map(component => component / length);
}

function number(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return (size >= 1e6 || (size > 0 && size < 1e-4) ? rounded.toExponential() : String(rounded)).replace(/-/g, "−");
}
const labelled = quantity => (quantity.unit ? `${quantity.name} (${quantity.unit})` : quantity.name);

// 1, 2 or 5 times a power of ten.
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * ([1, 2, 5].find(factor => rough < 1.45 * factor * power) ?? 10);
}

function ticks(low, high, count) {
  if (!(high - low > 1e-9 * Math.abs(high))) return [low];
  const step = roundStep((high - low) / count), values = [];
  for (let k = Math.ceil(low / step - 1e-6); k <= high / step + 1e-6; ++k) values.push(k * step);
  return values;
}

// 256 colours through evenly spaced stops.
function palette(stops) {
  const colours = stops.split(" ").map(hex => [0, 2, 4].map(k => parseInt(hex.slice(k, k + 2), 16)));
  return Array.from({ length: 256 }, (_, level) => {
    const place = (level / 255) * (colours.length - 1), k = Math.min(Math.floor(place), colours.length - 2);
    return colours[k].map((channel, c) => Math.round(channel + (place - k) * (colours[k + 1][c] - channel)));
  });
}

// Perceptually uniform: viridis and plasma (van der Walt and Smith, CC0), and for phases twilight (Bechtold).
const VIRIDIS = palette("440154 482878 3e4989 31688e 26828e 1f9e89 35b779 6ece58 b5de2b fde725");
const PLASMA = palette("0d0887 46039f 7201a8 9c179e bd3786 d8576b ed7953 fb9f3a fdca26 f0f921");
const CYCLIC = palette("e2d9e2 95b5c7 6276ba 592a8f 2f1436 741e4f b25652 cca389 e2d9e2");
const NO_VALUE = [200, 203, 208], SCAR = [104, 92, 84];

const CURVE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#333333",
                       "#8c564b", "#8a9a1b", "#e0245e", "#8d99a6"];
const curveColour = k => CURVE_COLOURS[k % CURVE_COLOURS.length];
