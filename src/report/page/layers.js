"use strict";
// The dots, lines and triangles that lie on the mesh. Each layer brings its own key, so the legend has every mark.

/** From the bottom up, by the start of their names. Only the mesh hides a layer; among themselves they lie in this order. */
const LAYER_ORDER = [
  "fibers", "protocol", "lesions", "highlight", "circuits:paths", "circuits:exits", "circuits:passages", "circuits:fronts",
  "violations", "outline", "picked", "sites:dots", "sites:probes", "openings",
];
/** Lifts a mark in front of the whole mesh. */
const THROUGH_THE_MESH = 3;
/** Lifts a mark that lies on the far face of a wall into that wall. */
const INTO_THE_WALL = 0.02;
/** A plane that has the whole mesh behind it. */
const NO_CUT = [0, 0, 0, 1];

const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
const shaderColour = (hex) => new THREE.Vector3(...channels(hex)).divideScalar(255);

/** `shared` are uniforms that several materials have in common. */
function material(shaders, values, shared) {
  const uniforms = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { value }]));
  return new THREE.ShaderMaterial({ ...shaders, uniforms: { ...uniforms, ...shared }, side: THREE.DoubleSide });
}

class Layers {
  /** `onChange` is called whenever something is to be drawn anew. */
  constructor(scene, shared, onChange) {
    Object.assign(this, { scene, shared, onChange, all: new Map(), shown: {} });
    // Drawn afterwards, and hidden only by faces that look away from the eye. So its marks show through the wall of a
    // volume that they lie in, and through no other.
    this.withinWall = new THREE.Scene();
    this.cut = { value: NO_CUT };
  }

  /** Shows or hides a layer, or all layers named `name:something`. */
  show(name, visible) {
    this.shown[name] = visible;
    for (const [own, { object }] of this.all) object.visible = this.isDrawn(own);
    this.onChange();
  }

  isDrawn(name) {
    return !this.all.get(name).isEmpty && (this.shown[name.split(":")[0]] ?? true);
  }

  get hasMarksWithinWall() {
    return this.withinWall.children.some((object) => object.visible && object.renderOrder > 0);
  }

  /**
   * Replaces a layer. `lift` moves it towards the eye, `isCut` lets the cutting plane remove parts of it, and
   * `isWithinWall` shows it through the wall that it lies in. All other options but `key` go to its shaders.
   */
  set(name, Kind, shaders, positions, { colour, key, isCut = false, isWithinWall = false, ...values }) {
    const object = this.all.get(name)?.object ?? new Kind(new THREE.BufferGeometry());
    const uniforms = { size: 1, ...values, colour: shaderColour(colour) };
    if (!this.all.has(name)) {
      object.material = material(shaders, uniforms, { ...this.shared, cut: isCut ? this.cut : { value: NO_CUT } });
      object.material.depthWrite = false;
      object.renderOrder = 1 + LAYER_ORDER.findIndex((start) => name.startsWith(start));
    }
    for (const [uniform, value] of Object.entries(uniforms)) object.material.uniforms[uniform].value = value;
    object.geometry.dispose();
    object.geometry = new THREE.BufferGeometry().setAttribute("position", new THREE.BufferAttribute(Float32Array.from(positions), 3));
    this.all.set(name, { object, key, isEmpty: positions.length === 0 });
    object.visible = this.isDrawn(name);
    (isWithinWall ? this.withinWall : this.scene).add(object);
    this.onChange();
  }

  setTriangles(name, positions, options) {
    this.set(name, THREE.Mesh, PLAIN_SHADERS, positions, options);
  }

  setStrokes(name, positions, options) {
    this.set(name, THREE.LineSegments, PLAIN_SHADERS, positions, options);
  }

  /** Discs that are so many `pixels` across. Their outer `rim` share is ink, and their inner `hole` share is open. */
  setDots(name, positions, { pixels, rim = 0, hole = 0, lift = 0.002 * pixels, ...options }) {
    this.set(name, THREE.Points, DOT_SHADERS, positions, { size: pixels, rim, hole, lift, ...options });
  }

  /** Of the layers that are drawn, from the bottom up. */
  keys() {
    const drawn = [...this.all].filter(([name, layer]) => layer.key && this.isDrawn(name)).map(([, layer]) => layer);
    return drawn.sort((one, other) => one.object.renderOrder - other.object.renderOrder).map((layer) => layer.key);
  }
}
