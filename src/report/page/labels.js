"use strict";
// Names on the mesh: those of pacing sites and of openings.

/** Nothing else is drawn in exactly this colour, so a pixel of it is a place that the mesh does not hide. */
const PROBE = "#030609";
/** In pixels. A character's width is a generous mean. */
const LABEL = { height: 21, characterWidth: 8.2, font: "600 12px system-ui, sans-serif" };
/** A label that must be shown tries these distances below its place, in its own heights. */
const LABEL_SHIFTS = [0, -1, 1, -2, 2];
const LABEL_STYLES = {
  plain: { ground: "#ffffff", ink: "#1d2733" },
  strong: { ground: "#1d2733", ink: "#ffffff" },
  faint: { ground: "#ffffff", ink: "#8a929b" },
};

const labelWidth = (text) => Math.max(LABEL.height, LABEL.characterWidth * text.length + 5);

/** On a canvas, as the page shows it with its middle at `left` and `top`. */
function drawLabel(context, { text, style, left, top }) {
  const [{ ground, ink }, width] = [LABEL_STYLES[style], labelWidth(text)];
  context.beginPath();
  context.roundRect(left - width / 2, top - LABEL.height / 2, width, LABEL.height, LABEL.height / 2);
  Object.assign(context, { fillStyle: ground, strokeStyle: ink, lineWidth: 1 });
  context.fill();
  context.stroke();
  Object.assign(context, { fillStyle: ink, font: LABEL.font, textAlign: "center", textBaseline: "middle" });
  context.fillText(text, left, top + 1);
}

class Labels {
  constructor(viewer) {
    Object.assign(this, { viewer, groups: {}, placed: [] });
  }

  /**
   * Replaces the labels that a layer's checkbox shows. Each has a `text`, a `point` and a `style`. One that `matters`
   * moves aside where others are left out. One with a `hiddenStyle` is shown in that while the mesh hides its point.
   */
  set(layer, labels) {
    this.groups[layer] = labels;
    this.viewer.layers.setDots(`${layer}:probes`, labels.flatMap(({ point }) => [...point]), { colour: PROBE, pixels: 3, lift: 0.02 });
  }

  get wanted() {
    const shown = Object.entries(this.groups).filter(([layer]) => this.viewer.layers.shown[layer]);
    return shown.flatMap(([, labels]) => labels).sort((one, other) => other.matters - one.matters);
  }

  /** Puts each label over its place, by the frame that was just drawn. */
  place() {
    const { viewer, wanted } = this;
    const { clientWidth: width, clientHeight: height } = viewer.canvas;
    const colourAt = wanted.length > 0 && viewer.readFrame();
    this.placed = [];
    for (const label of wanted) {
      const { x, y } = label.point.clone().project(viewer.camera);
      if (Math.abs(x) >= 1 || Math.abs(y) >= 1) continue;
      const style = String(colourAt(x, y)) === String(channels(PROBE)) ? label.style : label.hiddenStyle;
      const half = labelWidth(label.text) / 2;
      const left = Math.min(width - half, Math.max(half, ((1 + x) * width) / 2));
      const tops = (label.matters ? LABEL_SHIFTS : [0]).map((shift) => ((1 - y) * height) / 2 + shift * LABEL.height);
      const top = tops.find((candidate) => this.isFree(label.text, left, candidate));
      if (style && top !== undefined) this.placed.push({ text: label.text, style, left, top });
    }
    byId("labels").replaceChildren(...this.placed.map(Labels.elementOf));
  }

  isFree(text, left, top) {
    const overlaps = (other) => Math.abs(other.top - top) < LABEL.height - 0.5 && 2 * Math.abs(other.left - left) < labelWidth(other.text) + labelWidth(text);
    return !this.placed.some(overlaps);
  }

  static elementOf({ text, style, left, top }) {
    const { ground, ink } = LABEL_STYLES[style];
    const place = `left: ${left}px; top: ${top}px; width: ${labelWidth(text)}px`;
    return node("span", { className: style, style: `${place}; color: ${ink}; background: ${ground}` }, text);
  }
}
