"use strict";
// Draws a Model, or its mesh before adaptation, with three.js, and only when something changed.

/** About this many fiber strokes fit across the view at any zoom. */
const STROKES_ACROSS = 60;
/** How far the mesh fades to white around a highlighted element. */
const PALENESS = 0.55;
/** From this zoom on, the view turns about the surface in its middle and not about the centre of the mesh. */
const CLOSE_UP_ZOOM = 2;
/** What an ablation of the case does to an element, as payload/ numbers it. */
const OWN_ABLATION = { none: 0, later: 1, throughout: 2 };

/** The shader takes a list of one length. */
const shaderStops = (colours) => Array.from({ length: MOST_STOPS }, (_, index) => shaderColour(colours[index] ?? colours.at(-1)));

function faceMiddle({ points }, { nodes }, face) {
  const [a, b, c] = [3 * nodes[3 * face], 3 * nodes[3 * face + 1], 3 * nodes[3 * face + 2]];
  return [0, 1, 2].map((axis) => (points[a + axis] + points[b + axis] + points[c + axis]) / 3);
}

class Viewer {
  /** Throws if the browser has no WebGL 2. */
  constructor(canvas, model) {
    Object.assign(this, { canvas, model, afterDrawing: () => {} });
    this.renderer = new THREE.WebGLRenderer({ canvas, antialias: true });
    this.renderer.setClearColor(0xffffff);
    this.renderer.autoClear = false;
    this.shared = { ink: { value: shaderColour(model.colours.ink) }, pixelRatio: { value: 1 } };
    this.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.scene = new THREE.Scene();
    this.layers = new Layers(this.scene, this.shared, () => this.redraw());
    this.labels = new Labels(this);
    this.camera = new THREE.OrthographicCamera(-1, 1, 1, -1, -EYE_DISTANCE, 3 * EYE_DISTANCE);
    this.camera.up.fromArray(model.camera.up);
    this.camera.position.fromArray(model.camera.toward).multiplyScalar(EYE_DISTANCE);
    this.addSurface();
    this.navigation = new Navigation(canvas, this.camera, () => this.redraw());
    for (const type of ["pointerdown", "keydown"]) canvas.addEventListener(type, () => this.pivotOnSurface(), true);
    new ResizeObserver(() => this.resize()).observe(canvas);
  }

  addSurface() {
    const rows = Math.ceil(this.model.nodeCount / STATE_ROW);
    this.states = new THREE.DataTexture(new Float32Array(4 * STATE_ROW * rows), STATE_ROW, rows, THREE.RGBAFormat, THREE.FloatType);
    const { never, wave } = this.model.colours;
    const values = { states: this.states, shading: SHADING.paint, edges: true, bands: 1, paleness: 0, stops: shaderStops(wave), blank: shaderColour(never) };
    this.surface = new THREE.Mesh(new THREE.BufferGeometry(), material(SURFACE_SHADERS, values, this.shared));
    this.scene.add(this.surface);
    this.wallEnds = new THREE.Mesh(this.surface.geometry, Object.assign(material(WALL_END_SHADERS, {}), { colorWrite: false }));
    this.layers.withinWall.add(this.wallEnds);
  }

  setPixelRatio(ratio) {
    this.renderer.setPixelRatio(ratio);
    this.shared.pixelRatio.value = ratio;
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!(this.hasSize = width > 0 && height > 0)) return;
    const perPixel = this.model.camera.reach / Math.min(width, height);
    Object.assign(this.camera, { left: -width * perPixel, right: width * perPixel, top: height * perPixel, bottom: -height * perPixel });
    this.camera.updateProjectionMatrix();
    this.renderer.setSize(width, height, false);
    this.navigation.fitPanning(width);
    this.redraw();
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (!this.hasSize) return;
      const spacing = (2 * this.model.camera.reach) / STROKES_ACROSS / 2 ** Math.round(Math.log2(this.camera.zoom));
      if (this.layers.shown.fibers && spacing !== this.fiberSpacing) this.strokeFibers(spacing);
      this.drawMesh();
      this.labels.place();
      this.drawWithinWall();
      this.afterDrawing();
      this.canvas.dataset.frames = Number(this.canvas.dataset.frames ?? 0) + 1;
    });
  }

  drawMesh() {
    this.renderer.clear();
    this.renderer.render(this.scene, this.camera);
  }

  drawWithinWall() {
    if (!this.layers.hasMarksWithinWall) return;
    this.renderer.clearDepth();
    this.renderer.render(this.layers.withinWall, this.camera);
  }

  /** Lets `use` have the canvas while it holds the view with so many pixels for each of the page's. */
  withFrameAt(pixelRatio, use) {
    const usual = this.renderer.getPixelRatio();
    this.setPixelRatio(pixelRatio);
    this.drawMesh();
    this.drawWithinWall();
    use(this.canvas);
    this.setPixelRatio(usual);
    this.redraw();
  }

  /** A function that gives the red, green and blue just drawn at x and y, each from -1 to 1. Only within a frame. */
  readFrame() {
    const gl = this.renderer.getContext();
    const [width, height] = [gl.drawingBufferWidth, gl.drawingBufferHeight];
    const pixels = new Uint8Array(4 * width * height);
    gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
    return (x, y) => {
      const first = 4 * (Math.floor(((1 + y) * height) / 2) * width + Math.floor(((1 + x) * width) / 2));
      return pixels.subarray(first, first + 3);
    };
  }

  set(uniforms) {
    for (const [name, value] of Object.entries(uniforms)) this.surface.material.uniforms[name].value = value;
    this.redraw();
  }

  /** Lets `write` fill in the nodes' states. */
  setStates(write) {
    write(this.states.image.data);
    this.states.needsUpdate = true;
    this.redraw();
  }

  /** Draws a mesh, still to be painted. If there is a `normal`, only as far as the `height` along it. */
  setMesh(mesh, normal, height) {
    const cut = (whole) => {
      const heights = normal && whole.heights(normal);
      return whole.skin((node) => !heights || heights[node] <= height);
    };
    this.layers.cut.value = normal ? [...normal, height] : NO_CUT;
    [this.mesh, this.skin, this.elementColour] = [mesh, cut(mesh), null];
    // Fibers and marks belong to the model, whichever mesh is drawn.
    this.modelSkin = mesh === this.model ? this.skin : cut(this.model);
    // Each corner of each triangle is a vertex of its own, since colours and edges belong to elements.
    const { nodes } = this.skin;
    const positions = new Float32Array(3 * nodes.length);
    for (let i = 0; i < positions.length; i++) positions[i] = mesh.points[3 * nodes[(i / 3) | 0] + (i % 3)];
    this.surface.geometry.dispose();
    this.surface.geometry = new THREE.BufferGeometry()
      .setAttribute("position", new THREE.BufferAttribute(positions, 3))
      .setAttribute("node", new THREE.BufferAttribute(Int32Array.from(nodes), 1))
      .setAttribute("paint", new THREE.BufferAttribute(new Uint8Array(4 * nodes.length), 4, true));
    this.wallEnds.geometry = this.surface.geometry;
    this.fiberSpacing = null;
    this.ringViolations();
  }

  isCutAway(point) {
    const [x, y, z, height] = this.layers.cut.value;
    return point.dot({ x, y, z }) > height;
  }

  /** `elementColour` gives red, green and blue from 0 to 255, from the mesh's columns and an element. Ablations and lesions cover it. */
  paint(elementColour) {
    const { columns } = this.mesh;
    const { tissues, after, colours } = this.model;
    this.elementColour = elementColour;
    const { paint } = this.surface.geometry.attributes;
    const packed = new Uint32Array(paint.array.buffer);
    const isModel = this.mesh === this.model;
    const [ofAblation, ofLesion, ofCutOff] = [colours.ablation, colours.lesion, colours.cutOff].map(channels);
    this.skin.elements.forEach((element, face) => {
      const ablation = isModel ? columns.ownAblation[element] : OWN_ABLATION.none;
      const lesion = isModel && after ? columns.lesion[element] : 0;
      let colour = ofAblation;
      if (ablation === OWN_ABLATION.none) colour = lesion === 0 ? elementColour(columns, element) : lesion > 0 ? ofLesion : ofCutOff;
      const conducts = lesion <= 0 && ablation !== OWN_ABLATION.throughout && tissues[columns.tissue[element]].conducts;
      packed[3 * face] = packed[3 * face + 1] = packed[3 * face + 2] = colour[0] | (colour[1] << 8) | (colour[2] << 16) | (conducts ? 255 << 24 : 0);
    });
    paint.needsUpdate = true;
    this.redraw();
  }

  /** Of what `paint` covers the colours with. */
  paintKeys() {
    const { colours, after, plan, hasOwnAblation, hasCutOff } = this.model;
    const entries = [
      ["existing ablation", colours.ablation, hasOwnAblation],
      ["planned lesion", colours.lesion, after && plan.lesions.length > 0],
      ["isolated tissue", colours.cutOff, after && hasCutOff],
    ];
    return entries.filter(([, , isShown]) => isShown && this.mesh === this.model).map(([name, colour]) => key(name, colour));
  }

  ringViolations() {
    const { mesh, skin, model } = this;
    const ringed = mesh.violationCount > 0 && mesh.violationCount <= model.mostMarkedViolations ? skin.elements : [];
    const middles = ringed.flatMap((element, face) => (mesh.columns.angle[element] >= 90 ? faceMiddle(mesh, skin, face) : []));
    const colour = model.colours.nonAcute;
    this.layers.setDots("violations", middles, { colour, pixels: 18, rim: 0.1, hole: 0.6, key: key("around a non-acute element", colour, "ring") });
  }

  /** Draws an element's edges through its neighbours, which may stand in front of it in a cut. Null takes them away. */
  outline(element) {
    const corners = element === null ? [] : this.mesh.nodesOf(element).map((node) => this.mesh.point(node));
    const ends = corners.flatMap((from, i) => corners.slice(0, i).flatMap((to) => [...from, ...to]));
    const lift = 6 * Math.max(0, ...corners.map((corner) => corner.distanceTo(corners[0])));
    this.layers.setStrokes("outline", ends, { colour: this.model.colours.ink, lift });
  }

  /** Fills some elements, and fades all else. The legend calls them `name`. Without elements, nothing is faded. */
  highlight(elements, name) {
    const { mesh, model } = this;
    const corners = elements.map((element) => mesh.nodesOf(element).map((node) => mesh.point(node)));
    const triangles = corners.flatMap((own) => (mesh.volume ? TET_FACES.flat() : [0, 1, 2]).flatMap((corner) => [...own[corner]]));
    const longestSide = corners.reduce((longest, [first, second]) => Math.max(longest, first.distanceTo(second)), 0);
    const colour = model.colours.highlight;
    // One element stands out of its neighbours in a cut. Many are a lesion, which shows through its wall.
    const isWithinWall = mesh.volume && elements.length > 1;
    this.layers.setTriangles("highlight", triangles, { colour, lift: (elements.length > 1 ? 1 : 4) * longestSide, isWithinWall, key: key(name, colour) });
    this.highlights = elements.length > 0;
    this.set({ paleness: this.highlights ? PALENESS : 0 });
  }

  /** One stroke in each cell of a grid, on the face nearest the cell's middle so that strokes do not clump. */
  strokeFibers(spacing) {
    this.fiberSpacing = spacing;
    const cells = new Map();
    const side = Math.ceil(2 / spacing) + 2;
    const { model, modelSkin } = this;
    modelSkin.elements.forEach((_, face) => {
      const place = faceMiddle(model, modelSkin, face).map((value) => value / spacing);
      const [x, y, z] = place.map(Math.round);
      const [key, miss] = [(x * side + y) * side + z, Math.hypot(place[0] - x, place[1] - y, place[2] - z)];
      if (!(cells.get(key)?.miss <= miss)) cells.set(key, { face, miss });
    });
    const half = 0.38 * spacing;
    const ends = [...cells.values()].flatMap(({ face }) => {
      const [middle, first] = [faceMiddle(model, modelSkin, face), 3 * modelSkin.elements[face]];
      return [-half, half].flatMap((reach) => middle.map((value, axis) => value + reach * model.fibers[first + axis]));
    });
    this.layers.setStrokes("fibers", ends, { colour: model.colours.ink, lift: half, key: key("fiber", model.colours.ink, "stroke") });
  }

  /** The point, element and nearest node under a pointer event, or else in the middle of the view. Null beside the mesh. */
  pick({ offsetX = this.canvas.clientWidth / 2, offsetY = this.canvas.clientHeight / 2 } = {}) {
    const ray = new THREE.Raycaster();
    const { clientWidth, clientHeight } = this.canvas;
    ray.setFromCamera(new THREE.Vector2((2 * offsetX) / clientWidth - 1, 1 - (2 * offsetY) / clientHeight), this.camera);
    const [hit] = ray.intersectObject(this.surface);
    if (!hit) return null;
    const distance = (node) => this.mesh.point(node).distanceTo(hit.point);
    const [node] = this.skin.nodes.slice(3 * hit.faceIndex, 3 * hit.faceIndex + 3).sort((a, b) => distance(a) - distance(b));
    return { point: hit.point, element: this.skin.elements[hit.faceIndex], node };
  }

  /** Whether the mesh lies between a point and an eye in the direction `toward`. */
  isCovered(point, toward) {
    return new THREE.Raycaster(point, toward).intersectObject(this.surface).length > 0;
  }

  pivotOnSurface() {
    const hit = this.camera.zoom >= CLOSE_UP_ZOOM && this.pick();
    if (hit) this.navigation.pivotAt(hit.point);
  }
}
