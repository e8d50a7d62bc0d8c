"use strict";
// The keys of colours and marks. They are plain data, so the page and a saved picture draw them with the same code.

const byId = (id) => document.getElementById(id);

/** Names go into the page as text nodes only. */
function node(tag, properties, ...children) {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

/** In pixels. */
const SYMBOL = { width: 20, height: 16, scaleWidth: 120 };

/** `symbol` names one of SYMBOLS. */
const key = (name, colour, symbol = "patch") => ({ symbol, colours: [colour], after: name });
/** Colours that blend, or else with `symbol` "steps" one band for each. */
const scale = (low, high, colours, symbol = "ramp") => ({ symbol, colours, before: low, after: high });
/** Words without a symbol. */
const remark = (text) => ({ after: text });

function disc(context, x, y, radius, colour) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fillStyle = colour;
  context.fill();
}

function rectangle(context, [left, top, width, height], fill) {
  context.fillStyle = fill;
  context.fillRect(left, top, width, height);
}

/** Each draws around the origin. */
const SYMBOLS = {
  patch(context, [colour]) {
    rectangle(context, [-6, -6, 12, 12], colour);
    context.strokeStyle = "#0003";
    context.strokeRect(-5.5, -5.5, 11, 11);
  },
  line: (context, [colour]) => rectangle(context, [-9, -2, 18, 4], colour),
  stroke: (context, [colour]) => rectangle(context, [-8, -0.5, 16, 1], colour),
  dotted: (context, [colour]) => [-6, 0, 6].forEach((x) => disc(context, x, 0, 1.7, colour)),
  dot: (context, [colour]) => disc(context, 0, 0, 3, colour),
  rimmed(context, [colour]) {
    disc(context, 0, 0, 6.5, LABEL_STYLES.plain.ink);
    disc(context, 0, 0, 4.5, colour);
  },
  ring(context, [colour]) {
    disc(context, 0, 0, 7.5, LABEL_STYLES.plain.ink);
    disc(context, 0, 0, 6.6, colour);
    disc(context, 0, 0, 4.4, "white");
  },
  /** In place of a colour it takes one of LABEL_STYLES by name. */
  label(context, [style]) {
    context.scale(0.7, 0.7);
    drawLabel(context, { text: "#", style, left: 0, top: 0 });
  },
  ramp(context, colours) {
    const gradient = context.createLinearGradient(-SYMBOL.scaleWidth / 2, 0, SYMBOL.scaleWidth / 2, 0);
    colours.forEach((colour, index) => gradient.addColorStop(index / (colours.length - 1), colour));
    rectangle(context, [-SYMBOL.scaleWidth / 2, -6, SYMBOL.scaleWidth, 12], gradient);
  },
  steps(context, colours) {
    // Each reaches to the bar's end, under the next, so that no gap shows between two.
    const [step, half] = [SYMBOL.scaleWidth / colours.length, SYMBOL.scaleWidth / 2];
    colours.forEach((colour, index) => rectangle(context, [index * step - half, -6, 2 * half - index * step, 12], colour));
  },
};

function symbolWidth({ symbol, before }) {
  if (!symbol) return 0;
  return before === undefined ? SYMBOL.width : SYMBOL.scaleWidth;
}

/** With its middle at x and y. */
function drawSymbol(context, { symbol, colours }, x, y) {
  context.save();
  context.translate(x, y);
  SYMBOLS[symbol]?.(context, colours);
  context.restore();
}

class Legend {
  /** Does nothing if the keys are those that it shows, as they are in most frames. A key that comes twice is shown once. */
  show(given) {
    const keys = [...new Map(given.map((entry) => [JSON.stringify(entry), entry])).values()];
    const described = JSON.stringify(keys);
    if (described === this.described) return;
    Object.assign(this, { keys, described });
    byId("legend").replaceChildren(...keys.map((entry) => node("li", {}, entry.before ?? "", Legend.symbolOf(entry), entry.after)));
  }

  static symbolOf(entry) {
    /** Keeps the symbols sharp on dense screens. */
    const DENSITY = 2;
    if (!entry.symbol) return "";
    const width = symbolWidth(entry);
    const canvas = node("canvas", { width: DENSITY * width, height: DENSITY * SYMBOL.height, style: `width: ${width}px` });
    const context = canvas.getContext("2d");
    context.scale(DENSITY, DENSITY);
    drawSymbol(context, entry, width / 2, SYMBOL.height / 2);
    return canvas;
  }
}
