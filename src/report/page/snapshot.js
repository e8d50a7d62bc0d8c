"use strict";
// Saves the 3D view as a PNG for print, with its labels, a title and its legend.

/** That is 178 mm, two columns of a journal, at 300 dots per inch. */
const PRINT_WIDTH = 2100;
/** A PNG's chunk that states 300 dots per inch, and the length of the header that it follows. */
const DENSITY_CHUNK = [0, 0, 0, 9, 0x70, 0x48, 0x59, 0x73, 0, 0, 0x2e, 0x23, 0, 0, 0x2e, 0x23, 1, 0x78, 0xa5, 0x3f, 0x76];
const PNG_HEADER_BYTES = 33;
/** In pixels of the page. */
const CAPTION = { font: "13px system-ui, sans-serif", line: 20, betweenKeys: 16, besideSymbol: 5 };

/** Breaks keys into lines of at most `width`. Each line has its own width, and its keys with theirs. */
function legendLines(context, keys, width) {
  const textWidth = (text) => (text ? context.measureText(text).width + CAPTION.besideSymbol : 0);
  const lines = [];
  for (const entry of keys) {
    const before = textWidth(entry.before);
    const own = before + symbolWidth(entry) + textWidth(entry.after) + CAPTION.betweenKeys;
    if (lines.length === 0 || lines.at(-1).width + own > width) lines.push({ width: 0, keys: [] });
    lines.at(-1).keys.push({ entry, before, width: own });
    lines.at(-1).width += own;
  }
  return lines;
}

function drawLegendLine(context, line, width, y) {
  let left = Math.max(0, (width - line.width + CAPTION.betweenKeys) / 2);
  for (const { entry, before, width: own } of line.keys) {
    context.fillText(entry.before ?? "", left, y);
    drawSymbol(context, entry, left + before + symbolWidth(entry) / 2, y);
    context.fillText(entry.after, left + before + symbolWidth(entry) + CAPTION.besideSymbol, y);
    left += own;
  }
}

/** A canvas with the view as it is now. */
function snapshot(viewer, title, keys) {
  const { clientWidth: width, clientHeight: height } = viewer.canvas;
  const [picture, magnification] = [node("canvas", {}), PRINT_WIDTH / width];
  const context = picture.getContext("2d");
  context.font = CAPTION.font;
  const lines = legendLines(context, keys, width);
  const [viewTop, legendTop] = [1.5 * CAPTION.line, 1.5 * CAPTION.line + height];
  Object.assign(picture, { width: PRINT_WIDTH, height: Math.ceil(magnification * (legendTop + (lines.length + 0.5) * CAPTION.line)) });
  rectangle(context, [0, 0, picture.width, picture.height], "white");
  context.scale(magnification, magnification);

  viewer.withFrameAt(magnification, (frame) => context.drawImage(frame, 0, viewTop, width, height));
  for (const label of viewer.labels.placed) drawLabel(context, { ...label, top: viewTop + label.top });
  Object.assign(context, { font: CAPTION.font, fillStyle: LABEL_STYLES.plain.ink, textBaseline: "middle", textAlign: "center" });
  context.fillText(title, width / 2, viewTop / 2, width);
  context.textAlign = "left";
  lines.forEach((line, index) => drawLegendLine(context, line, width, legendTop + (index + 0.5) * CAPTION.line));
  return picture;
}

function savePng(canvas, fileName) {
  canvas.toBlob((png) => {
    const parts = [png.slice(0, PNG_HEADER_BYTES), Uint8Array.from(DENSITY_CHUNK), png.slice(PNG_HEADER_BYTES)];
    saveFile(fileName, URL.createObjectURL(new Blob(parts, { type: "image/png" })));
  });
}
