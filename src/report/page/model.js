"use strict";
// The meshes and the results, unpacked from what payload/ wrote. Nothing here draws.
// Points are relative to the mesh's centre and in units of its radius, which single precision holds well.

/** The faces of a tetrahedron; face i is opposite corner i. */
const TET_FACES = [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]];

async function unpackColumn({ base64, differences }) {
  const text = atob(base64);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Int32Array(bytes.length);
  let count = 0, value = 0, zigzag = 0, shift = 0;
  for (let i = 0; i < bytes.length; i++) {
    zigzag |= (bytes[i] & 0x7f) << shift;
    shift += 7;
    if (bytes[i] < 0x80) {
      values[count++] = value = ((differences ? value : 0) + ((zigzag >>> 1) ^ -(zigzag & 1))) | 0;
      zigzag = shift = 0;
    }
  }
  return values.subarray(0, count);
}

async function unpackColumns(packed) {
  const unpack = async ([name, column]) => [name, await unpackColumn(column)];
  return Object.fromEntries(await Promise.all(Object.entries(packed).map(unpack)));
}

/** Elements with their tissues and largest angles, which are rounded down to multiples of `angleStep`. */
class Mesh {
  constructor(columns, { volume, positionSteps, angleStep }) {
    Object.assign(this, { columns, volume, angleStep });
    this.points = this.vectors("node", positionSteps);
    this.nodeCount = this.points.length / 3;
    this.violationCount = columns.angle.reduce((count, angle) => count + (angle >= 90), 0);
  }

  /** Three columns as one flat array of x, y, z. */
  vectors(name, steps) {
    const flat = new Float32Array(3 * this.columns[name + 0].length);
    for (const axis of [0, 1, 2]) this.columns[name + axis].forEach((value, i) => (flat[3 * i + axis] = value / steps));
    return flat;
  }

  point(node) {
    return new THREE.Vector3().fromArray(this.points, 3 * node);
  }

  nodesOf(element) {
    return this.volume
      ? [0, 1, 2, 3].map((corner) => this.columns["corner" + corner][element])
      : [0, 1, 2].map((corner) => this.columns["face" + corner][element]);
  }

  /** Each node's height along a direction. */
  heights({ x, y, z }) {
    const { points } = this;
    return new Float32Array(this.nodeCount).map((_, n) => points[3 * n] * x + points[3 * n + 1] * y + points[3 * n + 2] * z);
  }

  /** The lowest and the highest of those. */
  span(direction) {
    const heights = this.heights(direction);
    return [Math.min, Math.max].map((extreme) => heights.reduce((a, b) => extreme(a, b)));
  }

  /** The outside of the elements that have a kept node: three nodes and one element for each triangle, and `kept`. */
  skin(isKept = () => true) {
    const { face0, face1, face2, faceElement, corner0, corner1, corner2, corner3 } = this.columns;
    const kept = new Uint8Array(this.nodeCount).map((_, node) => isKept(node));
    const nodes = [], elements = [];
    for (let face = 0; face < faceElement.length; face++) {
      if (!(kept[face0[face]] || kept[face1[face]] || kept[face2[face]])) continue;
      nodes.push(face0[face], face1[face], face2[face]);
      elements.push(faceElement[face]);
    }
    for (let t = 0; t < corner0.length; t++) {
      // A neighbour can be gone only if the shared face has no kept corner.
      if (kept[corner0[t]] + kept[corner1[t]] + kept[corner2[t]] + kept[corner3[t]] !== 1) continue;
      const corners = [corner0[t], corner1[t], corner2[t], corner3[t]];
      nodes.push(...TET_FACES[corners.findIndex((node) => kept[node])].map((corner) => corners[corner]));
      elements.push(t);
    }
    return { nodes, elements, kept };
  }
}

/** The mesh that was simulated on, with all else that the page knows. */
class Model extends Mesh {
  constructor(description, columns) {
    super(columns, { volume: description.volume, positionSteps: description.steps.position, angleStep: 1 });
    Object.assign(this, description, { columns });
    this.fibers = this.vectors("fiber", this.steps.fiber);
    this.hasOwnAblation = columns.ownAblation.some((kind) => kind > 0);
    this.hasCutOff = columns.lesion.includes(-1);
    this.ownBeats = this.playback && new Beats(columns, this.playback, this.frontMs);
    // What the reader has chosen to see: the heart with or without the plan's lesions, and one episode or all.
    Object.assign(this, { after: false, episode: null });
  }

  shownEpisodes() {
    return this.episode ? [this.episode] : this.episodes.filter((episode) => episode.after === this.after);
  }

  shownSweep() {
    return this.after ? this.plan.sweep : this.sweep;
  }

  /** Those of the sweep, and with the lesions also those of the plan's test that still induce re-entry. */
  shownSites() {
    return [...(this.shownSweep()?.sites ?? []), ...(this.after ? this.plan.inducingTestSites : [])];
  }

  /** For each node, how long rotors dwell there, if what is shown is irregular. */
  shownDwell() {
    return this.shownEpisodes().find((episode) => episode.dwell)?.dwell;
  }

  /** The chosen episode's, or else those of the case's own protocol, which runs without the lesions. */
  shownBeats() {
    return this.episode ? this.episode.beats : this.after ? null : this.ownBeats;
  }

  /** Gives an episode its `beats` and its `dwell`, where it has them. */
  unpack(episode) {
    return (episode.unpacked ??= unpackColumns(episode.columns).then((columns) => {
      episode.beats = columns.beatCount && new Beats(columns, episode.playback, this.frontMs);
      episode.dwell = columns.dwell;
    }));
  }

  /** The mesh before adaptation. It is unpacked only once it is asked for. */
  meshBefore() {
    const { columns, positionSteps, angleStep } = this.before;
    return (this.before.mesh ??= unpackColumns(columns).then((walk) => {
      const elements = { tissue: walk.tissue, angle: walk.angle.map((steps) => steps * angleStep) };
      return new Mesh({ ...retraceWalk(walk, this.volume), ...elements }, { volume: this.volume, positionSteps, angleStep });
    }));
  }

  /** A point in the coordinates of the mesh's file, with the digits that mean something. */
  fileCoordinates(point) {
    const decimals = Math.min(12, Math.max(0, 4 - Math.round(Math.log10(this.radius))));
    return point.toArray().map((value, axis) => Number((this.centre[axis] + value * this.radius).toFixed(decimals)));
  }

  activationTimes(node) {
    return this.shownBeats()?.activationTimes(node) ?? [];
  }

  /** For each node: its time counted in bands, and whether it has one. */
  writeTimeMap(map, states) {
    this.columns[map.name].forEach((value, node) => {
      states[4 * node] = value / this.steps.band;
      states[4 * node + 1] = value >= 0;
    });
  }
}

async function unpackModel(description) {
  return new Model(description, await unpackColumns(description.columns));
}
