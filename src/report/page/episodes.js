"use strict";
// Lets the reader choose the heart with or without a plan's lesions, and one of its re-entries.

class Episodes {
  constructor(model, panel) {
    Object.assign(this, { model, panel, latest: 0 });
    byId("plan-state").hidden = !model.plan;
    byId("episodes").hidden = model.episodes.length === 0;
    byId("without-lesions").onchange = () => this.select(false, null);
    byId("with-lesions").onchange = () => this.select(true, null);
    byId("episode").onchange = ({ target }) => (target.value === "all" ? this.select(model.after, null) : this.play(model.episodes[target.value]));
    connectButtons("episode", (index) => this.play(model.episodes[index]));
    connectButtons("lesion", async (index) => (await this.select(true, null)) && panel.focusOnLesion(index));
  }

  /** Returns false if the reader chose something else while this was unpacked. */
  async select(after, episode) {
    const { model, panel } = this;
    const request = ++this.latest;
    const alike = model.episodes.filter((other) => other.after === after);
    await Promise.all(alike.filter((other) => other === episode || other.busiestRotor).map((other) => model.unpack(other)));
    if (request !== this.latest) return false;
    Object.assign(model, { after, episode });
    byId(after ? "with-lesions" : "without-lesions").checked = true;
    const option = (other) => node("option", { value: model.episodes.indexOf(other), selected: other === episode }, other.name);
    byId("episode").replaceChildren(node("option", { value: "all" }, alike.length ? `All ${alike.length}` : "None"), ...alike.map(option));
    panel.monitor.choose(model.episodes.indexOf(episode), this.playsOwn());
    panel.playback.load(episode || after ? episode?.playback : model.playback, this.note());
    panel.showResults();
    return true;
  }

  /** Whether the film is of the case's own stimuli, as a whole or in its last cycle. */
  playsOwn() {
    const { episode, after } = this.model;
    return episode ? episode.isOwn : !after;
  }

  /** After a click on the ECG. A time of the case's own stimuli that the film lacks brings back their whole film. */
  async seek(timeMs, isOwn) {
    const { playback } = this.panel;
    const isInFilm = !isOwn || (this.playsOwn() && timeMs >= playback.span.fromMs);
    if (isInFilm || (await this.select(false, null))) playback.seek(timeMs);
  }

  note() {
    const { episode, after, playback } = this.model;
    if (episode?.beats) return "This is the end of one simulation of it, in a loop.";
    if (episode) return "To keep this page small, it does not hold this wave. A dot follows the front along each circuit.";
    if (after || !playback || playback.untilMs === playback.durationMs) return "";
    return `To keep this page small, it plays the first ${playback.untilMs} of ${playback.durationMs} ms. The result files hold all of it.`;
  }

  async play(episode) {
    if (!(await this.select(episode.after, episode))) return;
    const [circuit] = episode.circuits;
    const places = vectors(circuit?.path ?? (episode.busiestRotor ? [episode.busiestRotor] : []));
    if (places.length > 0) this.panel.face(middleOf(places));
    if (!episode.playback) return;
    this.panel.showInstant();
    this.panel.playback.play();
  }
}
