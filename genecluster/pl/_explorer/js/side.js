// The genes or the samples: their order, their clusters and what is selected.

/** @import { AxisData, Clustering, Labelling } from "./types.js" */

export class Side {
  /** @param {AxisData} data */
  constructor(data) {
    this.data = data;
    this.noun = data.noun;
    this.isAveraged = data.cells < data.ids.length;
    /** @type {Set<number>} */
    this.selected = new Set();
    /** @type {Labelling | null} */
    this.orderedBy = null;
    this.showsAll = false;
    this.clusteringNumber = 0;
    this.levelNumber = this.clustering?.main ?? 0;
    /** The elements as shown, and each one's place among them or -1. @type {number[]} */
    this.order = [];
    this.places = new Int32Array(0);
    this.hasStoredOrder = true;
    this.arrange();
  }

  get clustering() {
    return this.data.clusterings.at(this.clusteringNumber);
  }

  get level() {
    return this.clustering?.levels[this.levelNumber];
  }

  /** What one of the groups on view is. */
  get groupNoun() {
    return this.level?.noun ?? this.clustering?.noun ?? "cluster";
  }

  get groupTitle() {
    return this.groupNoun[0].toUpperCase() + this.groupNoun.slice(1);
  }

  get strips() {
    return this.data.annotations.filter((one) => one === this.orderedBy || this.data.strips.includes(one.name));
  }

  /** The number of the clustering on view if it passes the test, or else of the first that does, or -1. @param {(clustering: Clustering) => unknown} test */
  clusteringWith(test) {
    return this.clustering && test(this.clustering) ? this.clusteringNumber : this.data.clusterings.findIndex(test);
  }

  /** @param {number} number */
  useClustering(number) {
    this.clusteringNumber = number;
    this.levelNumber = this.clustering?.main ?? 0;
  }

  /** Averaged neighbours can't change places. */
  arrange(onlyClustered = false) {
    const { clustering, level, orderedBy } = this;
    const stored = clustering?.order ?? [];
    const order = [...stored];
    if (level && !this.isAveraged) {
      const firsts = new Map();
      order.forEach((element, place) => firsts.has(level.codes[element]) || firsts.set(level.codes[element], place));
      order.sort((a, b) => firsts.get(level.codes[a]) - firsts.get(level.codes[b]));
    }
    if (!order.length || (!onlyClustered && (this.showsAll || this.isAveraged))) {
      const isTaken = new Set(order);
      this.data.ids.forEach((_, element) => isTaken.has(element) || order.push(element));
    }
    if (orderedBy) {
      const rank = (/** @type {number} */ element) => orderedBy.codes[element] >>> 0; // missing values go last
      order.sort((a, b) => rank(a) - rank(b));
    }
    this.order = order;
    this.hasStoredOrder = stored.every((element, place) => order[place] === element);
    this.places = new Int32Array(this.data.ids.length).fill(-1);
    order.forEach((element, place) => (this.places[element] = place));
  }

  /** The symbol, or else the id. @param {number} element */
  name(element) {
    return this.data.symbols?.[element] || this.data.ids[element];
  }

  /** @param {number} element */
  fullName(element) {
    const id = this.data.ids[element];
    return this.name(element) === id ? id : `${this.name(element)} (${id})`;
  }

  /** @param {number} code */
  clusterName(code) {
    return this.level?.labels[code] ?? "none";
  }

  /** What is known of it, at the main level only. @param {number} code */
  cluster(code) {
    return this.levelNumber === this.clustering?.main ? this.clustering.clusters[code] : undefined;
  }

  /** @param {number} element */
  whereIs(element) {
    const code = this.level?.codes[element] ?? -1;
    if (code < 0) return `in no ${this.groupNoun}`;
    const title = this.cluster(code)?.title;
    return `${this.groupNoun} ${this.clusterName(code)}${title ? `, ${title}` : ""}`;
  }

  /** @param {number} code */
  members(code) {
    return this.order.filter((element) => this.level?.codes[element] === code);
  }

  /** @param {number} code */
  strongestFirst(code) {
    return (this.clustering?.strongestFirst ?? []).filter((element) => this.level?.codes[element] === code);
  }

  /** The selection, in the order shown. */
  chosen() {
    return [...this.selected].sort((a, b) => (this.places[a] >>> 0) - (this.places[b] >>> 0));
  }

  /** The row or column of the stored values that holds this element. @param {number} element */
  cellOf(element) {
    return Math.floor((element * this.data.cells) / this.data.ids.length);
  }
}
