// Which stretch of a sensor's history is in view. Times are in milliseconds.

import { parseTime, printTime } from "./time.js";

export class TimeWindow {
  /** `[start, end]` of all that is stored. */
  extent;
  #span;
  #end; // undefined while the view follows the newest sample
  #usualSpan;
  #leastSpan;

  /** `query` is the page's, as `toQuery` wrote it. */
  constructor(query, { usualSpan, leastSpan }) {
    [this.#usualSpan, this.#leastSpan] = [usualSpan, leastSpan];
    const [start, end] = ["start", "end"].map((name) => parseTime(query.get(name) ?? ""));
    const span = query.get("last") === "all" ? Infinity : 1000 * query.get("last");
    if (start < end) [this.#span, this.#end] = [Math.max(end - start, leastSpan), end];
    else this.follow(span > 0 ? span : usualSpan);
  }

  get live() {
    return this.#end === undefined;
  }

  /** What was asked for. A short history may not fill it. */
  get span() {
    return this.#span;
  }

  get range() {
    if (!this.live) return [this.#end - this.#span, this.#end];
    const [first, last] = this.extent;
    return [Math.max(first, last - this.#span), last];
  }

  /** As an old link may be, or one to a time that is still to come. */
  get isOutside() {
    const [start, end] = this.range;
    return end <= this.extent[0] || start >= this.extent[1];
  }

  follow(span = this.#span) {
    [this.#span, this.#end] = [Math.max(span, this.#leastSpan), undefined];
  }

  reset() {
    this.follow(this.#usualSpan);
  }

  pause() {
    const [start, end] = this.range;
    [this.#span, this.#end] = [end - start, end];
  }

  /** The view stays within the history, and follows again once it reaches the end. */
  show(start, end) {
    const [first, last] = this.extent;
    const span = Math.max(end - start, this.#leastSpan);
    if (span >= last - first) this.follow(Infinity);
    else if (end >= last) this.follow(span);
    else [this.#span, this.#end] = [span, Math.max(start, first) + span];
  }

  /** Scale the view, and shift it by a share of its width. A live view zooms about its end. */
  move(scale, shift) {
    const [start, end] = this.range;
    const span = Math.max(scale * (end - start), this.#leastSpan);
    const until = this.live && !shift ? end : (start + end + span) / 2 + shift * span;
    this.show(until - span, until);
  }

  toQuery() {
    if (!this.live) return { start: printTime(this.range[0]), end: printTime(this.#end) };
    if (this.#span === this.#usualSpan) return {};
    return { last: this.#span === Infinity ? "all" : Number((this.#span / 1000).toPrecision(6)) };
  }
}
