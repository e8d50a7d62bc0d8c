"use strict";
// Shows the ECG beside the 3D view, keeps its cursor in step with the film, and lets a click or a drag on it move both.

/** When the cursor leaves the part of the paper that is in sight, the paper scrolls to have it this far across. */
const CURSOR_AFTER_SCROLLING = 0.25;

class Monitor {
  /** `onSeek` is given a time, and whether the paper is that of the case's own stimuli. */
  constructor(onSeek) {
    this.recordings = [...document.querySelectorAll("[data-recording]")];
    for (const recording of this.recordings) {
      for (const strip of recording.querySelectorAll(".strip")) {
        const seek = (event) => event.buttons === 1 && onSeek(Monitor.timeAt(strip, event), recording.dataset.recording === "own");
        for (const type of ["pointerdown", "pointermove"]) strip.addEventListener(type, seek);
      }
    }
  }

  static timeAt(strip, { clientX }) {
    const [{ left, width }, fromMs] = [strip.getBoundingClientRect(), Number(strip.dataset.from)];
    return fromMs + ((clientX - left) / width) * (strip.dataset.until - fromMs);
  }

  /** Once it is sure that the viewer works. Until then the paper has a section of its own. */
  moveBesideView() {
    if (this.recordings.length === 0) return;
    byId("monitor").append(byId("recordings"));
    byId("signals").classList.add("only-printed");
  }

  /** Shows the recording of an episode by its index, or else that of the case's own stimuli, which `playsOwn` or not. */
  choose(index, playsOwn) {
    const named = (name) => this.recordings.find((recording) => recording.dataset.recording === name);
    const shown = named(String(index)) ?? named("own");
    for (const recording of this.recordings) recording.hidden = recording !== shown;
    const isOfFilm = shown !== named("own") || playsOwn;
    byId("monitor").hidden = !shown;
    byId("other-simulation").hidden = isOfFilm;
    this.strips = shown && isOfFilm ? [...shown.querySelectorAll(".strip")] : [];
    for (const cursor of document.querySelectorAll(".paper .cursor")) cursor.style.visibility = "hidden";
  }

  showTime(timeMs) {
    for (const strip of this.strips) {
      const [cursor, fromMs] = [strip.nextElementSibling, Number(strip.dataset.from)];
      const share = (timeMs - fromMs) / (strip.dataset.until - fromMs);
      cursor.setAttribute("transform", `translate(${share * strip.width.baseVal.value} 0)`);
      cursor.style.visibility = "visible";
      Monitor.scrollTo(cursor);
    }
  }

  static scrollTo(cursor) {
    const roll = cursor.closest(".roll");
    const [from, to] = [roll.querySelector(".margin").getBoundingClientRect().right, roll.getBoundingClientRect().right];
    const at = cursor.getBoundingClientRect().right;
    if (at < from || at > to) roll.scrollLeft += at - from - CURSOR_AFTER_SCROLLING * (to - from);
  }
}
