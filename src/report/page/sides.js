"use strict";
// Turns the mesh to its usual sides, and says which one faces the reader.

/** A view within this of a side is that side, and any other is "roughly" the closest. */
const SAME_SIDE_RADIANS = 0.05;
/** The air around the mesh, as a factor on its size. */
const MARGIN = 1.06;

class Sides {
  constructor(model, navigation) {
    Object.assign(this, { model, navigation });
    this.all = model.sides.map(({ name, toward, up }) => ({ name, toward: new THREE.Vector3(...toward), up: new THREE.Vector3(...up) }));
    const select = byId("side");
    select.append(...this.all.map(({ name }, index) => node("option", { value: index }, name)));
    select.onchange = () => this.showWholeFrom(this.all[select.value].toward);
  }

  closestTo(toward) {
    return this.all.reduce((best, side) => (side.toward.dot(toward) > best.toward.dot(toward) ? side : best));
  }

  /** As Navigation does, and upright as from the closest side. */
  lookAt(target, toward, zoom) {
    this.navigation.camera.up.copy(this.closestTo(toward).up);
    this.navigation.lookAt(target, toward, zoom);
  }

  /** Looks from a direction, with all of the mesh in the view. */
  showWholeFrom(toward) {
    const { model, navigation } = this;
    this.lookAt(new THREE.Vector3(), toward, 1);
    const [middle, up] = [new THREE.Vector3(), navigation.camera.up.clone()];
    let reach = 0;
    for (const axis of [up, up.clone().cross(toward)]) {
      const [low, high] = model.span(axis);
      middle.addScaledVector(axis, (low + high) / 2);
      reach = Math.max(reach, (MARGIN * (high - low)) / 2);
    }
    navigation.lookAt(middle, toward, model.camera.reach / reach);
  }

  /** After each frame. */
  update() {
    const toward = this.navigation.toward();
    const closest = this.closestTo(toward);
    const isExact = closest.toward.angleTo(toward) < SAME_SIDE_RADIANS;
    this.name = `${isExact ? "" : "roughly "}${closest.name}`;
    byId("side").value = isExact ? this.all.indexOf(closest) : "turned";
    byId("side-name").textContent = `View: ${this.name}`;
  }
}
