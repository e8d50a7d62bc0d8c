"use strict";
// Draws a Model with three.js, and only when something changed.

/** In radii of the mesh. The projection is parallel, so this only has to clear the mesh wherever it is panned. */
const EYE_DISTANCE = 4;
/** About this many fiber strokes fit across the view at any zoom. */
const STROKES_ACROSS = 60;

const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
const shaderColour = (hex) => new THREE.Vector3(...channels(hex)).divideScalar(255);

class Viewer {
  /** Throws if the browser has no WebGL 2. */
  constructor(canvas, model) {
    Object.assign(this, { canvas, model, layers: {}, shown: {}, elementColour: () => [0, 0, 0] });
    this.renderer = new THREE.WebGLRenderer({ canvas, antialias: true });
    this.renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
    this.renderer.setClearColor(0xffffff);
    this.scene = new THREE.Scene();
    this.camera = new THREE.OrthographicCamera(-1, 1, 1, -1, -EYE_DISTANCE, 3 * EYE_DISTANCE);
    this.camera.up.fromArray(model.camera.up);
    this.camera.position.fromArray(model.camera.toward).multiplyScalar(EYE_DISTANCE);
    this.addSurface();
    this.addControls();
    new ResizeObserver(() => this.resize()).observe(canvas);
  }

  addSurface() {
    const rows = Math.ceil(this.model.nodeCount / STATE_ROW);
    this.states = new THREE.DataTexture(new Float32Array(4 * STATE_ROW * rows), STATE_ROW, rows, THREE.RGBAFormat, THREE.FloatType);
    const { ink, scar, times } = this.model.colours;
    const values = {
      states: this.states, shading: SHADING.paint, edges: true, bands: 1, stops: times.map(shaderColour),
      ink: shaderColour(ink), scar: shaderColour(scar), blank: shaderColour(scar),
    };
    this.surface = new THREE.Mesh(new THREE.BufferGeometry(), Viewer.material(SURFACE_SHADERS, values));
    this.scene.add(this.surface);
  }

  static material(shaders, values) {
    const uniforms = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { value }]));
    return new THREE.ShaderMaterial({ ...shaders, uniforms, side: THREE.DoubleSide });
  }

  addControls() {
    this.controls = new THREE.TrackballControls(this.camera, this.canvas);
    Object.assign(this.controls, { staticMoving: true, rotateSpeed: 3, zoomSpeed: 5, minZoom: 0.3, maxZoom: 2000, keys: [] });
    this.controls.addEventListener("change", () => this.redraw());
    // The controls record events, and move the camera only when told to. They also cache where the canvas is.
    this.canvas.parentElement.addEventListener("pointerdown", () => this.controls.handleResize(), true);
    for (const type of ["pointermove", "wheel"]) window.addEventListener(type, () => this.controls.update());
  }

  resize() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!(this.hasSize = width > 0 && height > 0)) return;
    const perPixel = this.model.camera.reach / Math.min(width, height);
    Object.assign(this.camera, { left: -width * perPixel, right: width * perPixel, top: height * perPixel, bottom: -height * perPixel });
    this.camera.updateProjectionMatrix();
    this.renderer.setSize(width, height, false);
    // With this speed the mesh stays under the pointer.
    this.controls.panSpeed = width / EYE_DISTANCE;
    this.redraw();
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (!this.hasSize) return;
      const spacing = (2 * this.model.camera.reach) / STROKES_ACROSS / 2 ** Math.round(Math.log2(this.camera.zoom));
      if (this.shown.fibers && spacing !== this.fiberSpacing) this.strokeFibers(spacing);
      for (const [name, layer] of Object.entries(this.layers)) layer.visible = this.shown[name.split(":")[0]] ?? true;
      this.renderer.render(this.scene, this.camera);
      this.canvas.dataset.frames = Number(this.canvas.dataset.frames ?? 0) + 1;
    });
  }

  set(uniforms) {
    for (const [name, value] of Object.entries(uniforms)) this.surface.material.uniforms[name].value = value;
    this.redraw();
  }

  /** Shows or hides a layer, or all layers named `name:something`. */
  show(name, visible) {
    this.shown[name] = visible;
    this.redraw();
  }

  /** Lets `write` fill in the nodes' states. */
  setStates(write) {
    write(this.states.image.data);
    this.states.needsUpdate = true;
    this.redraw();
  }

  /** Each corner of each triangle is a vertex of its own, since colours and edges belong to elements. */
  setSkin(skin) {
    const { nodes } = (this.skin = skin);
    const positions = new Float32Array(3 * nodes.length);
    for (let i = 0; i < positions.length; i++) positions[i] = this.model.points[3 * nodes[(i / 3) | 0] + (i % 3)];
    this.surface.geometry.dispose();
    this.surface.geometry = new THREE.BufferGeometry()
      .setAttribute("position", new THREE.BufferAttribute(positions, 3))
      .setAttribute("node", new THREE.BufferAttribute(Int32Array.from(nodes), 1))
      .setAttribute("paint", new THREE.BufferAttribute(new Uint8Array(4 * nodes.length), 4, true));
    this.fiberSpacing = null;
    this.paint(this.elementColour);
    this.ringViolations();
  }

  /** `elementColour` gives an element's red, green and blue from 0 to 255. */
  paint(elementColour) {
    this.elementColour = elementColour;
    const { paint } = this.surface.geometry.attributes;
    const packed = new Uint32Array(paint.array.buffer);
    this.skin.elements.forEach((element, face) => {
      const colour = elementColour(element);
      const conducts = this.model.tissues[this.model.columns.tissue[element]].conducts;
      packed[3 * face] = packed[3 * face + 1] = packed[3 * face + 2] = colour[0] | (colour[1] << 8) | (colour[2] << 16) | (conducts ? 255 << 24 : 0);
    });
    paint.needsUpdate = true;
    this.redraw();
  }

  faceMiddle(face) {
    const positions = this.surface.geometry.attributes.position.array;
    const mean = (at) => (positions[at] + positions[at + 3] + positions[at + 6]) / 3;
    return [mean(9 * face), mean(9 * face + 1), mean(9 * face + 2)];
  }

  /** Replaces a layer of dots or lines. `colours` repeats if it is shorter than the points. */
  setLayer(name, Kind, shaders, positions, colours, values) {
    const tints = colours.map(channels);
    const tint = new Uint8Array(positions.length).map((_, i) => tints[((i / 3) | 0) % tints.length][i % 3]);
    const geometry = new THREE.BufferGeometry()
      .setAttribute("position", new THREE.BufferAttribute(Float32Array.from(positions), 3))
      .setAttribute("tint", new THREE.BufferAttribute(tint, 3, true));
    const ink = shaderColour(this.model.colours.ink);
    const layer = (this.layers[name] ??= new Kind(geometry, Viewer.material(shaders, { ink, ...values })));
    layer.geometry.dispose();
    layer.geometry = geometry;
    layer.material.uniforms.lift.value = values.lift;
    this.scene.add(layer);
    this.redraw();
  }

  setDots(name, positions, colours, { pixels, rim = 0, hole = 0 }) {
    const size = pixels * this.renderer.getPixelRatio();
    this.setLayer(name, THREE.Points, DOT_SHADERS, positions, colours, { size, rim, hole, lift: 0.002 * pixels });
  }

  ringViolations() {
    const { columns, colours, violationCount, mostMarkedViolations } = this.model;
    if (violationCount === 0 || violationCount > mostMarkedViolations) return;
    const middles = this.skin.elements.flatMap((element, face) => (columns.angle[element] >= 90 ? this.faceMiddle(face) : []));
    this.setDots("violations", middles, [colours.nonAcute], { pixels: 18, rim: 0.1, hole: 0.6 });
  }

  /** Draws an element's edges through its neighbours, which may stand in front of it in a cut. */
  outline(element) {
    const corners = this.model.nodesOf(element).map((node) => this.model.point(node));
    const ends = corners.flatMap((from, i) => corners.slice(0, i).flatMap((to) => [...from, ...to]));
    const lift = 2 * Math.max(...corners.map((corner) => corner.distanceTo(corners[0])));
    this.setLayer("outline", THREE.LineSegments, LINE_SHADERS, ends, [this.model.colours.ink], { lift, size: 1 });
  }

  /** One stroke in each cell of a grid, on the face nearest the cell's middle so that strokes do not clump. */
  strokeFibers(spacing) {
    this.fiberSpacing = spacing;
    const cells = new Map();
    const side = Math.ceil(2 / spacing) + 2;
    this.skin.elements.forEach((_, face) => {
      const place = this.faceMiddle(face).map((value) => value / spacing);
      const [x, y, z] = place.map(Math.round);
      const [key, miss] = [(x * side + y) * side + z, Math.hypot(place[0] - x, place[1] - y, place[2] - z)];
      if (!(cells.get(key)?.miss <= miss)) cells.set(key, { face, miss });
    });
    const half = 0.38 * spacing;
    const ends = [...cells.values()].flatMap(({ face }) => {
      const [middle, first] = [this.faceMiddle(face), 3 * this.skin.elements[face]];
      return [-half, half].flatMap((reach) => middle.map((value, axis) => value + reach * this.model.fibers[first + axis]));
    });
    this.setLayer("fibers", THREE.LineSegments, LINE_SHADERS, ends, [this.model.colours.ink], { lift: half, size: 1 });
  }

  /** The point, element and nearest node under a pointer event, or null. */
  pick({ offsetX, offsetY }) {
    const ray = new THREE.Raycaster();
    const { clientWidth, clientHeight } = this.canvas;
    ray.setFromCamera(new THREE.Vector2((2 * offsetX) / clientWidth - 1, 1 - (2 * offsetY) / clientHeight), this.camera);
    const [hit] = ray.intersectObject(this.surface);
    if (!hit) return null;
    const distance = (node) => this.model.point(node).distanceTo(hit.point);
    const [node] = this.skin.nodes.slice(3 * hit.faceIndex, 3 * hit.faceIndex + 3).sort((a, b) => distance(a) - distance(b));
    return { point: hit.point, element: this.skin.elements[hit.faceIndex], node };
  }

  /** The unit vector from the mesh to the eye. */
  toward() {
    return this.camera.position.clone().sub(this.controls.target).normalize();
  }

  /** Looks at `target` from the side `toward`, showing `reach` around it. */
  lookAt(target, toward, reach) {
    this.controls.target.copy(target);
    this.camera.position.copy(target).addScaledVector(toward, EYE_DISTANCE);
    if (this.camera.up.projectOnPlane(toward).lengthSq() < 1e-6) this.camera.up.set(toward.y, toward.z, -toward.x).cross(toward);
    this.camera.up.normalize();
    this.camera.zoom = this.model.camera.reach / reach;
    this.camera.updateProjectionMatrix();
    this.controls.update();
  }
}
