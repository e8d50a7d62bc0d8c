"use strict";
// What the case puts on the mesh: stimuli, block lines, pacing sites, and the names of openings.

class Marks {
  constructor(model, viewer) {
    Object.assign(this, { model, viewer });
  }

  /** Draws the marks on what the cut leaves of the mesh. */
  update() {
    const { model, viewer } = this;
    const remains = viewer.modelSkin.kept.slice();
    for (const node of viewer.modelSkin.nodes) remains[node] = 1;
    for (const { name, colour } of model.marks) {
      const points = Array.from(model.columns[name]).filter((node) => remains[node]).flatMap((node) => [...model.point(node)]);
      viewer.layers.setDots(`protocol:${name}`, points, { colour, pixels: 5, key: key(name, colour, "dot") });
    }
    this.markSites(model.shownSites().filter((site) => remains[site.node]));
    this.labelOpenings();
  }

  /** A site whose number finds no room is still a dot. */
  markSites(sites) {
    const { layers, labels } = this.viewer;
    const styleOf = (site) => (site.sustained > 0 ? "strong" : "plain");
    for (const [style, name] of [["strong", "site that induces re-entry"], ["plain", "site that induces none"]]) {
      const points = sites.filter((site) => styleOf(site) === style).flatMap((site) => site.point);
      layers.setDots(`sites:dots:${style}`, points, { colour: LABEL_STYLES[style].ground, pixels: 9, rim: 0.25, key: key(name, style, "label") });
    }
    labels.set("sites", sites.map((site) => ({ text: site.name, point: new THREE.Vector3(...site.point), style: styleOf(site), matters: site.sustained > 0 })));
  }

  labelOpenings() {
    const { model, viewer } = this;
    const label = ({ name, point, isAnatomical }) => {
      return { text: name, point: new THREE.Vector3(...point), style: "plain", hiddenStyle: isAnatomical && "faint", matters: isAnatomical };
    };
    viewer.labels.set("openings", model.openings.map(label).filter(({ point }) => !viewer.isCutAway(point)));
  }

  keys() {
    const { model, viewer } = this;
    if (!viewer.layers.shown.openings) return [];
    const ofHidden = model.openings.some((opening) => opening.isAnatomical) ? [key("opening behind the wall", "faint", "label")] : [];
    return [key("opening", "plain", "label"), ...ofHidden];
  }
}
