
// The page may be sent without its folder, so it saves figures from its own copies and keeps no link that would be dead.

function saveFile(name, url) {
  Object.assign(document.createElement("a"), { download: name, href: url }).click();
}

/** Without what only the page uses. */
function svgUrl(svg) {
  const copy = svg.cloneNode(true);
  for (const part of copy.querySelectorAll(".strip, .cursor")) part.remove();
  return URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" }));
}

for (const button of document.querySelectorAll("button[data-save]")) {
  const figure = button.closest("figure").querySelector("img, svg:not(.margin)");
  button.hidden = false;
  button.onclick = () => saveFile(button.dataset.save, figure.src ?? svgUrl(figure));
}

for (const link of document.querySelectorAll("a[data-from-folder]")) {
  const folder = decodeURIComponent(location.pathname.split("/").at(-2) ?? "");
  if (folder.normalize() !== link.dataset.fromFolder.normalize()) link.parentElement.remove();
}
