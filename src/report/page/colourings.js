"use strict";
// The ways to colour the mesh, and their keys.

const milliseconds = (time) => `${Number(time.toFixed(2))} ms`;

/** The channels at a share of the way from one colour to another. */
function blend(ends) {
  const [from, to] = ends.map(channels);
  return (share) => from.map((channel, i) => channel + (to[i] - channel) * share);
}

/** The keys of a map of isochrones: its main scale, and any colours of places that fire far from the rest. */
function timeKeys({ bands: { hasEarly, main, late }, colours }) {
  const firstOfMain = Number(hasEarly);
  const keyOf = ({ startMs, stepMs, count }, first) => {
    const end = `${milliseconds(startMs + count * stepMs)}, a line every ${milliseconds(stepMs)}`;
    return scale(milliseconds(startMs), end, colours.slice(first, first + count), "steps");
  };
  return [...(hasEarly ? [key("earlier", colours[0])] : []), keyOf(main, firstOfMain), ...(late ? [keyOf(late, firstOfMain + main.count)] : [])];
}

/**
 * Each has a name, a function for its legend's entries, and an action.
 * Those that show `results` exist on the model only, and not on the mesh before adaptation.
 * Some have something to show only while `isAvailable`.
 */
function colourings(model, viewer) {
  const { colours } = model;
  const [fills, nonAcute] = [model.tissues.map((tissue) => channels(tissue.colour)), channels(colours.nonAcute)];
  const angleFills = Array.from({ length: 90 }, (_, angle) => blend(colours.angles)(Math.max(0, angle - 60) / 30));

  const byTissue = ({ tissue }, element) => fills[tissue[element]];
  const byViolation = (columns, element) => (columns.angle[element] >= 90 && viewer.layers.shown.violations ? nonAcute : byTissue(columns, element));
  const byAngle = ({ angle }, element) => angleFills[angle[element]] ?? nonAcute;
  const besideScar = (elementColour) => (columns, element) => (model.tissues[columns.tissue[element]].conducts ? elementColour : byTissue)(columns, element);
  const painted = (elementColour) => () => {
    viewer.paint(elementColour);
    viewer.set({ shading: SHADING.paint });
  };
  /** The nodes' states colour what conducts, and the rest keeps its tissue's colour. */
  const shade = (writeStates, uniforms) => {
    if (viewer.elementColour !== byTissue) viewer.paint(byTissue);
    viewer.setStates(writeStates);
    viewer.set(uniforms);
  };

  const tissueKeys = model.tissues.map(({ name, colour, conducts }) => key(conducts ? name : `${name} (does not conduct)`, colour));
  const scarKeys = tissueKeys.filter((_, rank) => !model.tissues[rank].conducts);
  const violationKeys = () => {
    const { violationCount, columns } = viewer.mesh;
    const [count, all] = [violationCount, columns.angle.length].map((number) => number.toLocaleString("en"));
    return violationCount ? [key(`non-acute: ${count} of ${all}`, colours.nonAcute)] : [];
  };
  const siteKeys = () => {
    const sweep = model.shownSweep();
    const most = `${sweep.scale.length} of ${sweep.runsPerSite}`;
    const inducing = sweep.scale.length > 1 ? [scale("1", most, sweep.scale, "steps")] : sweep.scale.map((colour) => key(most, colour));
    const isolated = sweep.hasIsolatedTissue ? [key("isolated tissue", colours.cutOff)] : [];
    return [remark(`${sweep.noun} that sustain from the closest site:`), key("none", colours.notInducible), ...inducing, ...isolated, ...scarKeys];
  };

  const tissues = { name: "Tissues", legend: () => [...tissueKeys, ...(viewer.layers.shown.violations ? violationKeys() : [])], apply: painted(byViolation) };
  const angles = { name: "Largest angle", legend: () => [scale("60°", "90°", colours.angles), ...violationKeys()], apply: painted(byAngle) };
  const inducibility = {
    name: "Inducibility",
    results: true,
    legend: siteKeys,
    apply: () => {
      const siteFills = model.shownSweep().siteColours.map(channels);
      const isolatedFill = channels(colours.cutOff);
      painted(besideScar((columns, element) => siteFills[columns.closestSite[element]] ?? isolatedFill))();
    },
  };
  /** None if the factor is the same everywhere. */
  const scaled = (name, factors) => {
    const [least, most] = [Math.min, Math.max].map((extreme) => factors.reduce((a, b) => extreme(a, b), factors[0]));
    if (least === most) return [];
    const [mildest, gravest] = [least, most].sort((a, b) => Math.abs(a - model.steps.factor) - Math.abs(b - model.steps.factor));
    const [colour, label] = [blend(colours.scaled), (factor) => `× ${factor / model.steps.factor}`];
    const byFactor = (_, element) => colour((factors[element] - mildest) / (gravest - mildest));
    return [{ name, results: true, legend: () => [scale(label(mildest), label(gravest), colours.scaled), ...scarKeys], apply: painted(besideScar(byFactor)) }];
  };
  const mostDwell = () => model.shownDwell().reduce((a, b) => Math.max(a, b), 1);
  const rotors = {
    name: "Rotors",
    results: true,
    isAvailable: () => model.shownDwell(),
    legend: () => [scale("never", `${Math.round((100 * mostDwell()) / model.steps.dwell)} % of the time`, colours.rotors), ...scarKeys],
    apply: () => {
      const [dwell, most, colour] = [model.shownDwell(), mostDwell(), blend(colours.rotors)];
      painted(besideScar((_, element) => colour(Math.max(...model.nodesOf(element).map((corner) => dwell[corner])) / most)))();
    },
  };
  const isochrones = (map) => ({
    name: `Isochrones: ${map.name.toLowerCase()}`,
    results: true,
    isAvailable: () => !model.after && !model.episode,
    legend: () => [...timeKeys(map), key("not activated", colours.never), ...scarKeys],
    apply: () => shade((states) => model.writeTimeMap(map, states),
      { shading: SHADING.isochrones, bands: map.colours.length, stops: shaderStops(map.colours), blank: shaderColour(colours.never) }),
  });
  const wave = {
    name: "Wave",
    results: true,
    isAvailable: () => model.shownBeats(),
    legend: () => [key("wavefront", colours.wavefront), key("active", colours.active), key("inactive", colours.resting), ...scarKeys],
    apply: () => shade((states) => model.shownBeats().writeWave(byId("time").valueAsNumber, states),
      { shading: SHADING.wave, stops: shaderStops(colours.wave), blank: shaderColour(colours.resting) }),
  };
  const surfaceFills = colours.surfaces.map(channels);
  const surfaces = {
    name: "Surface",
    results: true,
    legend: () => ["within the wall", "base", "epicardium", "left endocardium", "right endocardium"].map((name, label) => key(name, colours.surfaces[label])),
    apply: painted(({ surface }, element) => surfaceFills[surface[element]]),
  };
  const { cvFactor, apdFactor } = model.columns;
  return [
    tissues,
    angles,
    ...(model.columns.surface.length ? [surfaces] : []),
    ...scaled("Factor on the velocity", cvFactor),
    ...scaled("Factor on the APD", apdFactor),
    ...(model.sweep ? [inducibility] : []),
    ...(model.episodes.some((episode) => episode.busiestRotor) ? [rotors] : []),
    ...model.timeMaps.map(isochrones),
    ...(model.playback || model.episodes.length ? [wave] : []),
  ];
}
