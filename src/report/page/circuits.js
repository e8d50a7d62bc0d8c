"use strict";
// Draws circuits with their passages and exits. Lengths are in radii of the mesh.

/** The radius of one chosen circuit's line, and of each among many. */
const TUBE = { chosen: 0.008, amongMany: 0.005, sides: 5 };
/** In radii of the line. */
const ARROWHEAD = { radius: 3.5, length: 9, apart: 70 };
/** Where the mesh hides a line, it shows through as dots this far apart. */
const HIDDEN_DOTS_APART = 0.025;

const vectors = (points) => points.map((point) => new THREE.Vector3(...point));
const middleOf = (points) => points.reduce((sum, point) => sum.add(point), new THREE.Vector3()).divideScalar(points.length);

/** The triangles around an axis, with a radius at each of its ends. */
function frustum(from, to, fromRadius, toRadius) {
  const axis = to.clone().sub(from).normalize();
  const across = new THREE.Vector3(...(Math.abs(axis.x) < 0.5 ? [1, 0, 0] : [0, 1, 0])).cross(axis).normalize();
  const corner = (end, radius, side) => [...across.clone().applyAxisAngle(axis, (2 * Math.PI * side) / TUBE.sides).multiplyScalar(radius).add(end)];
  const [near, far] = [(side) => corner(from, fromRadius, side), (side) => corner(to, toRadius, side)];
  return Array.from({ length: TUBE.sides }, (_, side) => [near(side), near(side + 1), far(side), far(side), near(side + 1), far(side + 1)]).flat(2);
}

/** Each piece is a little longer than its segment, which closes the gap at a bend. */
function tube(line, radius) {
  return line.slice(1).flatMap((to, index) => {
    const overlap = to.clone().sub(line[index]).setLength(radius / 2);
    return frustum(line[index].clone().sub(overlap), to.clone().add(overlap), radius, radius);
  });
}

/** Places along a line that are `apart`, each with the line's direction there. */
function stations(line, apart) {
  const found = [];
  let ahead = apart / 2;
  line.slice(1).forEach((to, index) => {
    const [from, length] = [line[index], to.distanceTo(line[index])];
    for (; ahead < length; ahead += apart) found.push({ point: from.clone().lerp(to, ahead / length), direction: to.clone().sub(from).normalize() });
    ahead -= length;
  });
  return found;
}

const dotsAlong = (lines) => lines.flatMap((line) => stations(line, HIDDEN_DOTS_APART).flatMap(({ point }) => [...point]));

function arrowheads(line, radius) {
  return stations(line, ARROWHEAD.apart * radius).flatMap(({ point, direction }) => {
    const half = direction.multiplyScalar((ARROWHEAD.length * radius) / 2);
    return frustum(point.clone().sub(half), point.clone().add(half), ARROWHEAD.radius * radius, 0);
  });
}

/** Where the front of a circuit is at a time, if it goes on turning alike. */
function frontOn({ path, timesMs }, timeMs) {
  const cycleMs = timesMs.at(-1) - timesMs[0];
  const inTurnMs = timesMs[0] + ((((timeMs - timesMs[0]) % cycleMs) + cycleMs) % cycleMs);
  const next = Math.max(1, timesMs.findIndex((time) => time > inTurnMs));
  const [from, to] = vectors(path.slice(next - 1, next + 1));
  return from.lerp(to, (inTurnMs - timesMs[next - 1]) / (timesMs[next] - timesMs[next - 1]) || 0);
}

class Circuits {
  constructor(model, viewer) {
    Object.assign(this, { model, viewer });
  }

  get circuits() {
    return this.model.shownEpisodes().flatMap((episode) => episode.circuits);
  }

  get passages() {
    return this.circuits.flatMap((circuit) => circuit.passage ?? []);
  }

  /** Parts that the mesh hides are dotted. In a volume they show only through their own wall, or they would seem to lie in another. */
  get hidden() {
    const { volume } = this.model;
    return { isCut: true, isWithinWall: volume, lift: volume ? INTO_THE_WALL : THROUGH_THE_MESH };
  }

  draw() {
    const { model, circuits, passages } = this;
    const radius = model.episode ? TUBE.chosen : TUBE.amongMany;
    const [paths, lines] = [circuits.map((circuit) => vectors(circuit.path)), passages.map((passage) => vectors(passage.line))];
    const pathShapes = paths.flatMap((path) => [...tube(path, radius), ...arrowheads(path, radius)]);
    this.drawLines("paths", "circuit", paths, pathShapes, { colour: model.colours.circuit, lift: 3 * radius });
    const passageShapes = lines.flatMap((line) => tube(line, 1.5 * radius));
    this.drawLines("passages", "passage", lines, passageShapes, { colour: model.colours.passage, lift: 3 * radius });

    // An open ring, since the passage may lie right at its exit.
    const ring = { colour: model.colours.exit, pixels: 18, rim: 0.1, hole: 0.6, isCut: true, key: key("exit", model.colours.exit, "ring") };
    this.viewer.layers.setDots("circuits:exits", passages.flatMap((passage) => passage.exit ?? []), { ...ring, ...(model.volume && this.hidden) });
    this.drawLesionsWithinWall();
    this.markFronts(null);
  }

  /** `shapes` are the triangles of the `lines`. */
  drawLines(layer, name, lines, shapes, { colour, lift }) {
    const { model, viewer } = this;
    viewer.layers.setTriangles(`circuits:${layer}`, shapes, { colour, lift, isCut: true, key: key(name, colour, "line") });
    // The far side of a surface would only crowd a view of many circuits.
    const isDotted = model.volume || (model.episode && !model.camera.seesFlat);
    const dottedKey = key(`${name} ${model.volume ? "within" : "behind"} the wall`, colour, "dotted");
    viewer.layers.setDots(`circuits:${layer}:hidden`, isDotted ? dotsAlong(lines) : [], { colour, pixels: 4, key: dottedKey, ...this.hidden });
  }

  /** A lesion in a volume need not reach its surface. */
  drawLesionsWithinWall() {
    const { after, volume, plan, colours } = this.model;
    const dots = after && volume ? dotsAlong(plan.lesions.map(vectors)) : [];
    this.viewer.layers.setDots("lesions", dots, { colour: colours.lesion, pixels: 4, key: key("lesion within the wall", colours.lesion, "dotted"), ...this.hidden });
  }

  /** Null takes the marks away. */
  markFronts(timeMs) {
    const { episode, colours } = this.model;
    const fronts = (timeMs === null ? [] : (episode?.circuits ?? [])).flatMap((circuit) => [...frontOn(circuit, timeMs)]);
    const dot = { colour: colours.wavefront, pixels: 14, rim: 0.3, key: key("front on the circuit", colours.wavefront, "rimmed") };
    this.viewer.layers.setDots("circuits:fronts", fronts, { ...dot, ...this.hidden });
  }
}
