"use strict";
// Connects the page's buttons and sliders to the Viewer. Names go into the page as text nodes only.

const byId = (id) => document.getElementById(id);

function node(tag, properties, ...children) {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

function key(name, colour) {
  return node("li", {}, node("i", { style: `background: ${colour}` }), name);
}

function scale(low, high, colours) {
  return node("li", { className: "scale" }, low, node("i", { style: `background: linear-gradient(90deg, ${colours.join()})` }), high);
}

const milliseconds = (time) => `${Number(time.toFixed(2))} ms`;

class Panel {
  constructor(model, viewer) {
    Object.assign(this, { model, viewer });
    viewer.setSkin(model.skin());
    this.addColourings();
    this.addLayers();
    this.addCut();
    this.addPicking();
    if (model.playback) this.addPlayback();
    this.choose(0);
    byId("reset").onclick = () => viewer.controls.reset();
    for (const button of document.querySelectorAll("button[data-element]")) {
      button.hidden = false;
      button.onclick = () => this.focus(Number(button.dataset.element));
    }
  }

  /** The ways to colour the mesh: each has a name, legend entries, and an action. */
  addColourings() {
    const { model, viewer } = this;
    const { colours, columns } = model;
    const [fills, nonAcute] = [model.tissues.map((tissue) => channels(tissue.colour)), channels(colours.nonAcute)];
    const [pale, deep] = colours.angles.map(channels);
    const byAngle = Array.from({ length: 90 }, (_, angle) => pale.map((c, i) => c + ((deep[i] - c) * Math.max(0, angle - 60)) / 30));
    const painted = (colour) => () => {
      viewer.paint(colour);
      viewer.set({ shading: SHADING.paint });
    };
    const byTissue = (element) => (columns.angle[element] >= 90 && viewer.shown.violations ? nonAcute : fills[columns.tissue[element]]);
    const tissueKeys = model.tissues.map((tissue) => key(tissue.name, tissue.colour));
    const scar = tissueKeys.filter((_, rank) => !model.tissues[rank].conducts);
    const violations = model.violationCount ? [key("non-acute", colours.nonAcute)] : [];
    const isochrones = (map) => ({
      showsTime: true,
      name: `Isochrones: ${map.name.toLowerCase()}`,
      legend: [scale(milliseconds(map.startMs), milliseconds(map.startMs + map.bands * map.stepMs), colours.times),
        node("li", {}, `a line every ${milliseconds(map.stepMs)}`), key("not activated", colours.never), ...scar],
      apply() {
        viewer.setStates((states) => model.writeTimeMap(map, states));
        viewer.set({ shading: SHADING.isochrones, bands: map.bands, stops: colours.times.map(shaderColour), blank: shaderColour(colours.never) });
      },
    });
    const siteFills = model.siteColours.map(channels);
    const inducibility = {
      name: "Inducibility",
      legend: [scale("no S2 induces", "every S2", colours.inducible), ...scar],
      apply: painted((e) => (model.tissues[columns.tissue[e]].conducts ? siteFills[columns.closestSite[e]] : fills[columns.tissue[e]])),
    };
    const wave = {
      showsTime: true,
      name: "Wave",
      legend: [key("active", colours.active[4]), key("inactive", colours.resting), ...scar],
      apply() {
        viewer.setStates((states) => model.writeWave(byId("time").valueAsNumber, states));
        viewer.set({ shading: SHADING.wave, stops: colours.active.map(shaderColour), blank: shaderColour(colours.resting) });
      },
    };
    this.colourings = [
      { name: "Tissues", legend: [...tissueKeys, ...violations], apply: painted(byTissue) },
      { name: "Largest angle", legend: [scale("60°", "90°", colours.angles), ...violations], apply: painted((e) => byAngle[columns.angle[e]] ?? nonAcute) },
      ...(model.siteColours.length ? [inducibility] : []),
      ...model.timeMaps.map(isochrones),
      ...(model.playback ? [wave] : []),
    ];
    this.colourings.forEach((colouring, index) => {
      colouring.input = node("input", { type: "radio", name: "colouring", onchange: () => this.choose(index) });
      byId("colourings").append(node("label", {}, colouring.input, colouring.name));
    });
  }

  choose(index = this.chosen) {
    const colouring = this.colourings[index];
    // Stimuli would hide the times under them, so they step aside until they are asked for again.
    if (index !== this.chosen && this.layerInputs.protocol) this.viewer.show("protocol", (this.layerInputs.protocol.checked = !colouring.showsTime));
    this.chosen = index;
    if (colouring !== this.colourings.at(-1)) this.pause?.();
    colouring.input.checked = true;
    colouring.apply();
    const layerKeys = Object.entries(this.layerKeys).flatMap(([name, keys]) => (this.viewer.shown[name] ? keys : []));
    byId("legend").replaceChildren(...colouring.legend, ...layerKeys);
  }

  addLayers() {
    const { model, viewer } = this;
    const points = (name) => model.vectors(name, model.steps.position);
    this.layerInputs = {};
    this.layerKeys = {
      protocol: model.marks.map((marks) => key(marks.name, marks.colour)),
      sites: [key("pacing site", model.colours.ink)],
    };
    for (const { name, colour } of model.marks) viewer.setDots(`protocol:${name}`, points(name), [colour], { pixels: 5 });
    if (model.siteColours.length) viewer.setDots("sites", points("site"), [model.colours.ink], { pixels: 8 });
    const layers = [
      ["edges", "Edges", true, true],
      ["fibers", "Fibers", true, false],
      ["violations", "Violations", model.violationCount > 0, true],
      ["protocol", "Stimuli and lines", model.marks.length > 0, true],
      ["sites", "Pacing sites", model.siteColours.length > 0, true],
    ];
    for (const [name, label, , checked] of layers.filter((layer) => layer[2])) {
      const input = (this.layerInputs[name] = node("input", { type: "checkbox", checked }));
      viewer.show(name, checked);
      input.onchange = () => {
        viewer.show(name, input.checked);
        viewer.set({ edges: viewer.shown.edges });
        this.choose();
      };
      byId("layers").append(node("label", {}, input, label));
    }
  }

  /** The cut takes away the side that faced the eye when its direction was chosen. */
  addCut() {
    const [direction, slider] = [byId("cut-direction"), byId("cut-position")];
    direction.onchange = () => this.startCut();
    slider.oninput = () => this.viewer.setSkin(this.model.skin((n) => this.heights[n] <= slider.valueAsNumber));
  }

  startCut(through = null) {
    const [direction, slider, toward] = [byId("cut-direction").value, byId("cut-position"), this.viewer.toward()];
    slider.disabled = direction === "none";
    if (slider.disabled) return this.viewer.setSkin(this.model.skin());
    const normal = direction === "view" ? toward : new THREE.Vector3().setComponent("xyz".indexOf(direction), toward[direction] < 0 ? -1 : 1);
    this.heights = this.model.heights(normal);
    const [low, high] = [Math.min, Math.max].map((extreme) => this.heights.reduce((a, b) => extreme(a, b)));
    Object.assign(slider, { min: low, max: high });
    // A hair above the element's lowest corner, which leaves its opposite face bare.
    slider.value = through ? Math.min(...through.map((n) => this.heights[n])) + 1e-7 : (low + high) / 2;
    slider.oninput();
  }

  addPlayback() {
    const { untilMs, durationMs, startMs } = this.model.playback;
    const [slider, button] = [byId("time"), byId("play")];
    const showClock = () => (byId("clock").value = `${slider.valueAsNumber.toFixed(untilMs < 100 ? 1 : 0)} ms`);
    Object.assign(slider, { max: untilMs, value: startMs });
    slider.oninput = () => {
      showClock();
      this.choose(this.colourings.length - 1);
    };
    let frame = null;
    const advance = (before) => (now) => {
      slider.value = (slider.valueAsNumber + Math.min(100, now - (before ?? now)) * byId("speed").value) % untilMs;
      slider.oninput();
      frame = requestAnimationFrame(advance(now));
    };
    this.pause = () => {
      cancelAnimationFrame(frame);
      [frame, button.textContent] = [null, "Play"];
    };
    button.onclick = () => {
      if (frame !== null) return this.pause();
      [frame, button.textContent] = [requestAnimationFrame(advance(null)), "Pause"];
    };
    if (untilMs < 100) byId("speed").selectedIndex = 0;
    if (untilMs < durationMs) byId("playback").after(node("p", { className: "note" }, `To keep this page small, it plays the first ${untilMs} of ${durationMs} ms. The result files hold all of it.`));
    showClock();
    byId("playback").hidden = false;
  }

  addPicking() {
    const { canvas } = this.viewer;
    let pressed;
    canvas.addEventListener("pointerdown", (event) => (pressed = event));
    canvas.addEventListener("click", (event) => {
      const dragged = Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > 4;
      const hit = !dragged && this.viewer.pick(event);
      if (hit) this.describe(hit);
    });
    byId("copy").onclick = () => {
      getSelection().selectAllChildren(byId("snippet"));
      navigator.clipboard?.writeText(byId("snippet").textContent).catch(() => {});
    };
  }

  describe({ point, element, node: nearest }) {
    const { model } = this;
    const [coordinates, angle] = [model.fileCoordinates(point).join(", "), model.columns.angle[element]];
    const times = model.activationTimes(nearest).map((time) => time.toFixed(1));
    const facts = [model.tissues[model.columns.tissue[element]].name, `element ${element}`, `largest angle ${angle}° to ${angle + 1}°`];
    if (model.siteColours.length) facts.push(`closest to site ${model.columns.closestSite[element]}`);
    if (times.length) facts.push(`node ${nearest} fired at ${times.slice(0, 12).join(", ")}${times.length > 12 ? ", …" : ""} ms`);
    byId("coordinates").textContent = `${coordinates} ${model.unit}`;
    byId("facts").textContent = facts.join(" · ");
    byId("snippet").textContent = `region = { sphere = { center = [${coordinates}], radius = "2 mm" } }`;
    byId("picked").hidden = false;
    this.viewer.outline(element);
    this.viewer.setDots("picked", point.toArray(), ["#ffffff"], { pixels: 11, rim: 0.45 });
  }

  /** Zooms in on an element: face on for a triangle, and through a cut for a tetrahedron. */
  focus(element) {
    const { model, viewer } = this;
    const nodes = model.nodesOf(element);
    const corners = nodes.map((n) => model.point(n));
    const middle = corners.reduce((sum, corner) => sum.add(corner), new THREE.Vector3()).divideScalar(corners.length);
    const normal = corners[1].clone().sub(corners[0]).cross(corners[2].clone().sub(corners[0])).normalize();
    const outward = Math.abs(normal.dot(middle)) > 1e-3 ? middle : viewer.toward();
    const toward = model.volume || normal.lengthSq() === 0 ? viewer.toward() : normal.multiplyScalar(normal.dot(outward) < 0 ? -1 : 1);
    viewer.lookAt(middle, toward, Math.min(model.camera.reach, 12 * Math.max(1e-4, ...corners.map((corner) => corner.distanceTo(middle)))));
    byId("cut-direction").value = model.volume ? "view" : "none";
    this.startCut(nodes);
    this.choose(0);
    this.describe({ point: middle, element, node: nodes[0] });
    byId("viewer").scrollIntoView({ block: "center" });
  }
}

// The still picture stays in the viewer's place unless all of this works.
(async () => {
  try {
    const model = await Model.unpack(JSON.parse(byId("model").textContent));
    new Panel(model, new Viewer(byId("canvas"), model));
    [byId("viewer").hidden, byId("still").hidden] = [false, true];
  } catch (error) {
    byId("still-reason").textContent = `The 3D view needs a recent browser with WebGL 2, so this is a still picture. (${error.message})`;
    byId("still").dataset.failed = "";
  }
})();
