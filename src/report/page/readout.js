"use strict";
// Says what lies at a place that the reader picked, and offers a region for a stimulus or a landmark there.

/** The radius of an offered region, unless the mesh is too coarse for it. */
const USUAL_RADIUS_MM = 2;
/** A press that moves the pointer farther is a drag and not a click. */
const CLICK_PIXELS = 4;
const MOST_TIMES_LISTED = 12;

class Readout {
  constructor(model, viewer) {
    Object.assign(this, { model, viewer });
    const { canvas } = viewer;
    const describe = (hit) => (hit ? this.describe(hit) : this.clear());
    let pressed;
    canvas.addEventListener("pointerdown", (event) => (pressed = event));
    canvas.addEventListener("click", (event) => {
      if (Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) <= CLICK_PIXELS) describe(viewer.pick(event));
    });
    canvas.addEventListener("keydown", (event) => event.key === "Enter" && describe(viewer.pick()));
    byId("close").onclick = () => this.clear();
    byId("landmark").replaceChildren(...model.landmarks.keys.map(([value, meaning]) => node("option", { value }, meaning)));
    byId("landmark").onchange = () => this.offerLandmark();
    byId("correction").hidden = model.landmarks.keys.length === 0;
    byId("copy").onclick = () => {
      getSelection().selectAllChildren(byId("snippet"));
      navigator.clipboard?.writeText(byId("snippet").textContent).then(() => (byId("copy").textContent = "Copied"), () => {});
    };
  }

  clear() {
    byId("picked").hidden = true;
    this.viewer.outline(null);
    this.viewer.highlight([]);
    this.markPoint([]);
  }

  markPoint(position) {
    const colour = this.model.colours.highlight;
    this.viewer.layers.setDots("picked", position, { colour, pixels: 11, rim: 0.35, key: key("picked point", colour, "rimmed") });
  }

  /** With `highlight`, the element stands out in place of the point. */
  describe(hit, highlight = false) {
    const { model, viewer } = this;
    const tissue = model.tissues[viewer.mesh.columns.tissue[hit.element]];
    const coordinates = model.fileCoordinates(hit.point).join(", ");
    const isModel = viewer.mesh === model;
    const angle = viewer.mesh.columns.angle[hit.element];
    const facts = [tissue.name, isModel ? `element ${hit.element}` : "before adapting", `largest angle ${angle}° to ${angle + viewer.mesh.angleStep}°`];
    const hasResults = isModel && tissue.conducts;
    byId("coordinates").textContent = `${coordinates} ${model.unit}`;
    byId("facts").textContent = [...facts, ...(hasResults ? this.results(hit) : [])].join(" · ");
    byId("snippet").textContent = hasResults ? `region = { sphere = { center = [${coordinates}], radius = "${this.radiusMm(hit)} mm" } }` : "";
    byId("copy").textContent = "Copy";
    byId("refusal").textContent = tissue.conducts ? "To place a stimulus, switch to the adapted mesh." : "This tissue does not conduct, so no stimulus can go here.";
    [byId("offer").hidden, byId("refusal").hidden, byId("picked").hidden] = [!hasResults, hasResults, false];
    this.place = model.fileCoordinates(hit.point).join(",");
    this.offerLandmark();
    viewer.outline(hit.element);
    viewer.highlight(highlight ? [hit.element] : [], `element ${hit.element}`);
    this.markPoint(highlight ? [] : hit.point.toArray());
  }

  /** The case's landmarks with one more at the picked place. It replaces an earlier one, unless there may be several. */
  offerLandmark() {
    const name = byId("landmark").value;
    const given = this.model.landmarks.given.split(/,(?=[a-z]+=)/).filter(Boolean);
    const kept = ["vein", "hole"].includes(name) ? given : given.filter((item) => !item.startsWith(`${name}=`));
    byId("landmark-line").textContent = `landmarks = "${[...kept, `${name}=${this.place}`].join(",")}"`;
  }

  /** What the sweep and the simulation found there. */
  results({ element, node: nearest }) {
    const { model } = this;
    const site = model.shownSweep()?.sites[model.columns.closestSite[element]];
    const times = model.activationTimes(nearest).map((time) => time.toFixed(1));
    const listed = [...times.slice(0, MOST_TIMES_LISTED), ...(times.length > MOST_TIMES_LISTED ? ["…"] : [])];
    const lesion = model.after ? model.columns.lesion[element] : 0;
    return [
      ...(model.columns.ownAblation[element] ? ["existing ablation"] : []),
      ...(lesion ? [lesion > 0 ? `planned lesion L${lesion}` : "isolated by the lesions"] : []),
      ...(model.columns.closestSite[element] < 0 ? ["isolated tissue"] : []),
      ...(site ? [`closest to site ${site.name}, where ${site.sustained} of ${model.sweep.runsPerSite} ${model.sweep.noun} sustain`] : []),
      ...(times.length ? [`node ${nearest} fired at ${listed.join(", ")} ms`] : []),
    ];
  }

  /** Large enough to hold every node of the picked element, in whole millimetres. */
  radiusMm({ point, element }) {
    /** Makes up for the rounding of the centre's coordinates. */
    const MARGIN = 1.01;
    const { model } = this;
    const farthest = Math.max(...model.nodesOf(element).map((corner) => model.point(corner).distanceTo(point)));
    return Math.max(USUAL_RADIUS_MM, Math.ceil(MARGIN * farthest * model.radius * model.unitMm));
  }
}
