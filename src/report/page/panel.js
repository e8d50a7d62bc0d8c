"use strict";
// Connects the page's buttons and sliders to the Viewer.

/** When Show zooms in on an element or a lesion, half the view spans this many of its radii. */
const RADII_AROUND = { element: 8, lesion: 2.5 };

/** The browser must not restore a control after Back, since the view starts afresh. */
const control = (properties) => node("input", { autocomplete: "off", ...properties });

/** Gives an action to the buttons of a table further down. It gets the number in their attribute `data-<kind>`. */
function connectButtons(kind, action) {
  for (const button of document.querySelectorAll(`button[data-${kind}]`)) {
    button.hidden = false;
    button.onclick = () => {
      byId("viewer").scrollIntoView();
      byId("canvas").focus({ preventScroll: true });
      action(Number(button.dataset[kind]));
    };
  }
}

class Panel {
  constructor(model, viewer) {
    Object.assign(this, { model, viewer, mesh: model, chosen: 0, cutNormal: null });
    this.marks = new Marks(model, viewer);
    this.circuits = new Circuits(model, viewer);
    this.readout = new Readout(model, viewer);
    this.legend = new Legend();
    this.sides = new Sides(model, viewer.navigation);
    this.monitor = new Monitor((timeMs, isOwn) => this.episodes.seek(timeMs, isOwn));
    this.playback = new Playback(this.monitor, () => this.showInstant());
    this.addColourings();
    this.addLayers();
    this.addCut();
    if (model.before) this.addMeshes();
    this.episodes = new Episodes(model, this);
    viewer.afterDrawing = () => this.describeFrame();
    byId("reset").onclick = () => this.reset();
    byId("save-view").onclick = () => savePng(snapshot(viewer, this.title(), this.legend.keys), "view.png");
    viewer.canvas.addEventListener("keydown", (event) => event.key === "0" && !event.ctrlKey && !event.metaKey && this.reset());
    connectButtons("element", (element) => this.focusOnElement(element));
  }

  /** The legend and the name of the side follow what was drawn, so they cannot differ from it. */
  describeFrame() {
    const { viewer } = this;
    this.legend.show([...this.colourings[this.chosen].legend(), ...viewer.paintKeys(), ...viewer.layers.keys(), ...this.marks.keys()]);
    this.sides.update();
  }

  /** What the view shows, in words. */
  title() {
    const { model } = this;
    const { name } = this.colourings[this.chosen];
    const parts = [
      document.querySelector("h1").textContent,
      name === "Wave" ? `Wave at ${byId("clock").value}` : name,
      model.episode?.name,
      model.after && "with the lesions",
      this.mesh !== model && "before adapting",
      `view: ${this.sides.name}`,
    ];
    return parts.filter(Boolean).join(" · ");
  }

  /** After the reader has chosen other results. */
  showResults() {
    const { model } = this;
    for (const colouring of this.colourings) colouring.input.disabled = !(colouring.isAvailable ?? (() => true))();
    if (this.colourings[this.chosen].input.disabled) this.chosen = 0;
    if (model.after || model.episode) this.mesh = model;
    this.circuits.draw();
    this.rebuild();
  }

  /** Shows the wave at the slider's time. Without beats, the marks on the circuits still move. */
  showInstant() {
    if (this.model.shownBeats()) this.chooseNamed("Wave");
    else this.circuits.markFronts(this.playback.timeMs);
  }

  /** Draws anew, after the mesh or the cut has changed. What was picked may be gone then. */
  rebuild() {
    this.viewer.setMesh(this.mesh, this.cutNormal, byId("cut-position").valueAsNumber);
    byId("mesh-after").checked = this.mesh === this.model;
    this.marks.update();
    this.readout.clear();
    this.choose();
  }

  /** The first view, with no cut and nothing picked. */
  reset() {
    this.viewer.navigation.reset();
    byId("cut-direction").value = "none";
    this.startCut();
  }

  addMeshes() {
    const show = (mesh) => {
      this.mesh = mesh;
      if (this.colourings[this.chosen].results) this.choose(0);
      this.rebuild();
    };
    byId("mesh-after").onchange = () => show(this.model);
    byId("mesh-before").onchange = async ({ target }) => {
      const mesh = await this.model.meshBefore();
      if (target.checked) show(mesh);
    };
    byId("meshes").hidden = false;
  }

  addColourings() {
    this.colourings = colourings(this.model, this.viewer);
    this.colourings.forEach((colouring, index) => {
      colouring.input = control({ type: "radio", name: "colouring", onchange: () => this.choose(index) });
      byId("colourings").append(node("label", {}, colouring.input, colouring.name));
    });
  }

  chooseNamed(name) {
    this.choose(this.colourings.findIndex((colouring) => colouring.name === name));
  }

  choose(index = this.chosen) {
    const { viewer, layerInputs } = this;
    const colouring = this.colourings[index];
    if (index !== this.chosen) {
      // Stimuli would hide the results under them, so they step aside until they are asked for again.
      if (layerInputs.protocol) viewer.layers.show("protocol", (layerInputs.protocol.checked = !colouring.results));
      if (viewer.highlights) this.readout.clear();
    }
    this.chosen = index;
    if (colouring.results && this.mesh !== this.model) {
      this.mesh = this.model;
      return this.rebuild();
    }
    if (colouring.name !== "Wave") this.playback.pause();
    this.circuits.markFronts(colouring.name === "Wave" ? this.playback.timeMs : null);
    colouring.input.checked = true;
    colouring.apply();
  }

  addLayers() {
    const { model, viewer } = this;
    this.layerInputs = {};
    const layers = [
      { name: "edges", label: "Edges", exists: true, checked: true },
      { name: "fibers", label: "Fibers", exists: true, checked: false },
      { name: "violations", label: "Violations", exists: model.violationCount > 0 || model.before, checked: true },
      { name: "protocol", label: "Stimuli and lines", exists: model.marks.length > 0, checked: true },
      { name: "circuits", label: "Circuits", exists: model.episodes.some((episode) => episode.circuits.length), checked: true },
      { name: "sites", label: "Pacing sites", exists: model.sweep, checked: true },
      { name: "openings", label: "Names of openings", exists: model.openings.length > 0, checked: model.openings.some((opening) => opening.isAnatomical) },
    ];
    for (const { name, label, checked } of layers.filter((layer) => layer.exists)) {
      const input = (this.layerInputs[name] = control({ type: "checkbox", checked }));
      viewer.layers.show(name, checked);
      input.onchange = () => {
        viewer.layers.show(name, input.checked);
        viewer.set({ edges: viewer.layers.shown.edges });
        this.choose();
      };
      byId("layers").append(node("label", {}, input, label));
    }
  }

  /** The cut takes away the side that faced the eye when its direction was chosen. */
  addCut() {
    byId("cut-direction").onchange = () => this.startCut();
    byId("cut-position").oninput = () => this.rebuild();
  }

  /** Cuts through the middle, or `through` the element with these nodes. */
  startCut(through = null) {
    const [direction, slider, toward] = [byId("cut-direction").value, byId("cut-position"), this.viewer.navigation.toward()];
    slider.disabled = direction === "none";
    this.cutNormal = null;
    if (!slider.disabled) {
      this.cutNormal = direction === "view" ? toward : new THREE.Vector3().setComponent("xyz".indexOf(direction), toward[direction] < 0 ? -1 : 1);
      const heights = this.model.heights(this.cutNormal);
      const [low, high] = this.model.span(this.cutNormal);
      Object.assign(slider, { min: low, max: high });
      // A hair above the element's lowest corner, which leaves its opposite face bare.
      slider.value = through ? Math.min(...through.map((n) => heights[n])) + 1e-7 : (low + high) / 2;
    }
    this.rebuild();
  }

  /** Zooms in on an element: face on for a triangle, and through a cut for a tetrahedron. */
  focusOnElement(element) {
    const [model, navigation] = [this.model, this.viewer.navigation];
    const nodes = model.nodesOf(element);
    const corners = nodes.map((n) => model.point(n));
    const middle = middleOf(corners);
    const normal = corners[1].clone().sub(corners[0]).cross(corners[2].clone().sub(corners[0])).normalize();
    const outward = Math.abs(normal.dot(middle)) > 1e-3 ? middle : navigation.toward();
    const toward = model.volume || normal.lengthSq() === 0 ? navigation.toward() : normal.multiplyScalar(normal.dot(outward) < 0 ? -1 : 1);
    const radius = Math.max(1e-4, ...corners.map((corner) => corner.distanceTo(middle)));
    navigation.lookAt(middle, toward, Math.max(1, model.camera.reach / (RADII_AROUND.element * radius)));
    this.mesh = model;
    byId("cut-direction").value = model.volume ? "view" : "none";
    this.startCut(nodes);
    this.choose(0);
    this.readout.describe({ point: middle, element, node: nodes[0] }, true);
  }

  /** Zooms in on one of the plan's lesions, and fills it. */
  focusOnLesion(index) {
    const { model, viewer } = this;
    const elements = Array.from(model.columns.lesion.keys()).filter((element) => model.columns.lesion[element] === index + 1);
    // Earlier lesions may have taken all of its elements.
    const points = [...vectors(model.plan.lesions[index]), ...elements.map((element) => model.point(model.nodesOf(element)[0]))];
    const middle = middleOf(points);
    const radius = points.reduce((farthest, point) => Math.max(farthest, point.distanceTo(middle)), 1e-2);
    byId("cut-direction").value = "none";
    this.startCut();
    this.choose(0);
    this.sides.lookAt(middle, this.clearestSide(points), Math.max(1, model.camera.reach / (RADII_AROUND.lesion * radius)));
    viewer.highlight(elements, `lesion L${index + 1}`);
  }

  /** The direction from which some points of the mesh are best seen: from outside, unless a vein or a fold covers them. */
  clearestSide(points) {
    /** Each costs a ray through the whole mesh for each side. */
    const MOST_RAYS = 3;
    /** What lies this close before a point is its own wall. */
    const OWN_WALL = this.model.volume ? 0.25 : 0.03;
    const middle = middleOf(points);
    if (this.model.camera.seesFlat || middle.lengthSq() === 0) return this.viewer.navigation.toward();
    const outward = middle.clone().normalize();
    const sides = this.sides.all.map((side) => side.toward).sort((one, other) => other.dot(outward) - one.dot(outward));
    const tried = points.filter((_, index) => index % Math.ceil(points.length / MOST_RAYS) === 0);
    const isClear = (toward) => tried.every((point) => !this.viewer.isCovered(point.clone().addScaledVector(toward, OWN_WALL), toward));
    return [outward, ...sides].find(isClear) ?? outward;
  }

  /** Turns the side with a place to the reader. */
  face(place) {
    if (this.model.camera.seesFlat || place.lengthSq() === 0) return;
    this.sides.showWholeFrom(place.clone().normalize());
  }
}

// The still picture stays in the viewer's place unless all of this works.
(async () => {
  try {
    const model = await unpackModel(JSON.parse(byId("model").textContent));
    const panel = new Panel(model, new Viewer(byId("canvas"), model));
    await panel.episodes.select(false, null);
    panel.monitor.moveBesideView();
    [byId("viewer").hidden, byId("still").hidden] = [false, true];
  } catch (error) {
    byId("still-reason").textContent = `The 3D view needs a recent browser with WebGL 2, so this is a still picture. (${error.message})`;
    byId("still").dataset.failed = "";
  }
})();
