// The stretch of a side that is in view, and where it lies on the canvas.

import { clamp } from "./dom.js";
/** @import { Side } from "./side.js" */

const MOST_PIXELS = 60; // for one element

export class Span {
  /** @param {Side} side @param {boolean} isAcross */
  constructor(side, isAcross) {
    this.side = side;
    this.isAcross = isAcross;
    this.start = 0;
    this.length = side.order.length;
    this.offset = 0;
    this.pixels = 1;
  }

  get total() {
    return this.side.order.length;
  }

  get isWhole() {
    return this.length >= this.total;
  }

  /** The pixels of one element. */
  get pitch() {
    return this.pixels / this.length;
  }

  get middle() {
    return this.offset + this.pixels / 2;
  }

  get first() {
    return Math.floor(this.start + 1e-9);
  }

  get stop() {
    return Math.min(this.total, Math.ceil(this.start + this.length - 1e-9));
  }

  /** @param {number} place */
  pixelOf(place) {
    return this.offset + (place - this.start) * this.pitch;
  }

  /** @param {number} pixel */
  placeAt(pixel) {
    return this.start + (pixel - this.offset) / this.pitch;
  }

  /** @param {number} pixel */
  holds(pixel) {
    return pixel >= this.offset && pixel < this.offset + this.pixels;
  }

  /** The place under a pixel, or the nearest in view. @param {number} pixel */
  wholePlaceAt(pixel) {
    return clamp(Math.floor(this.placeAt(pixel)), this.first, this.stop - 1);
  }

  /** @param {number} middle @param {number} length */
  show(middle, length) {
    this.length = Math.min(this.total, Math.max(length, this.pixels / MOST_PIXELS, 1));
    this.start = clamp(middle - this.length / 2, 0, this.total - this.length);
  }

  /** @param {number} element */
  shows(element) {
    return this.side.places[element] >= this.first && this.side.places[element] < this.stop;
  }

  /** Show all of these, among at least so many. @param {number[]} elements @param {number} leastLength */
  frame(elements, leastLength) {
    const places = elements.map((element) => this.side.places[element]).filter((place) => place >= 0).sort((a, b) => a - b);
    if (!places.length) return;
    const [first, stop] = [places[0], places[places.length - 1] + 1];
    this.show((first + stop) / 2, Math.max(1.1 * (stop - first), leastLength));
  }

  /** That of the first selected element in view, or the middle one. */
  startingPlace() {
    const element = this.side.chosen().find((one) => this.shows(one));
    return element === undefined ? this.wholePlaceAt(this.middle) : this.side.places[element];
  }

  /** Bring a place into view, and return the nearest that there is. @param {number} wanted */
  stepTo(wanted) {
    const place = clamp(wanted, 0, this.total - 1);
    this.start = clamp(this.start, Math.max(0, place + 1 - this.length), Math.min(place, this.total - this.length));
    return place;
  }

  /** @param {number} pixels */
  pan(pixels) {
    this.show(this.start + this.length / 2 - pixels / this.pitch, this.length);
  }

  /** The place under `pixel` stays there. @param {number} factor @param {number} pixel */
  zoom(factor, pixel) {
    const place = this.placeAt(pixel);
    this.show(place, this.length / factor);
    this.pan(pixel - this.pixelOf(place));
  }
}
