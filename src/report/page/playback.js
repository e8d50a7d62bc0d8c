"use strict";
// The time slider and its Play button.

/** A longer gap between two frames means that the page was not shown, and no time should pass in it. */
const LONGEST_FRAME_MS = 100;
/** A shorter span is played slowly, and its clock has a decimal. */
const SHORT_SPAN_MS = 100;

class Playback {
  /** `onTime` is called whenever the time has been moved. */
  constructor(monitor, onTime) {
    Object.assign(this, { monitor, slider: byId("time"), button: byId("play"), frame: null });
    this.slider.oninput = () => {
      this.showClock();
      onTime();
    };
    this.button.onclick = () => (this.frame === null ? this.play() : this.pause());
  }

  /** Takes a span of time, or hides the controls without one. */
  load(span, note) {
    this.pause();
    this.span = span;
    byId("playback").hidden = !span;
    Object.assign(byId("playback-note"), { textContent: note, hidden: !note });
    if (!span) return;
    Object.assign(this.slider, { min: span.fromMs, max: span.untilMs, value: span.startMs });
    if (span.untilMs < SHORT_SPAN_MS) byId("speed").selectedIndex = 0;
    this.showClock();
  }

  get timeMs() {
    return this.slider.valueAsNumber;
  }

  showClock() {
    byId("clock").value = `${this.timeMs.toFixed(this.span.untilMs < SHORT_SPAN_MS ? 1 : 0)} ms`;
    this.monitor.showTime(this.timeMs);
  }

  seek(timeMs) {
    this.slider.value = timeMs;
    this.slider.oninput();
  }

  play() {
    const { fromMs, untilMs } = this.span;
    const advance = (before) => (now) => {
      const passedMs = Math.min(LONGEST_FRAME_MS, now - (before ?? now)) * byId("speed").value;
      this.slider.value = fromMs + ((this.timeMs - fromMs + passedMs) % (untilMs - fromMs));
      this.frame = requestAnimationFrame(advance(now));
      this.slider.oninput();
    };
    [this.frame, this.button.textContent] = [requestAnimationFrame(advance(null)), "Pause"];
  }

  pause() {
    cancelAnimationFrame(this.frame);
    [this.frame, this.button.textContent] = [null, "Play"];
  }
}
