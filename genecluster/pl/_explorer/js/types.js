// The data as payload.py writes it. Elements go by their number in `ids`, and a code of -1 is "none".

/**
 * @typedef {object} Labelling  A level of a clustering, or an annotation.
 * @property {string} name
 * @property {number[]} codes  By element.
 * @property {string[]} labels  By code, in their own order.
 * @property {string[]} colors  By code.
 * @property {boolean} [isNumber]
 * @property {string} [noun]  What one of its groups is, if not what the clustering says.
 *
 * @typedef {object} Term
 * @property {string[]} names  Its own, and then those of the terms that were folded into it.
 * @property {number} p  Adjusted.
 *
 * @typedef {Term & {where: string, genes: string[]}} RankedTerm  One of the comparisons, with its leading genes.
 *
 * @typedef {object} Cluster
 * @property {number} hub
 * @property {string} title
 * @property {[string, string][]} facts
 * @property {Term[]} terms  All that are significant.
 *
 * @typedef {object} Distances  The upper triangle, a byte a pair, in the clustering's order.
 * @property {string} title
 * @property {number} cells
 * @property {number} low
 * @property {number} step
 * @property {string} data
 *
 * @typedef {object} Clustering
 * @property {string} key
 * @property {string} noun  Such as "module" or "sample cluster".
 * @property {number[]} order  The clustered elements.
 * @property {number[]} strongestFirst  The same, from those that stand best for their cluster.
 * @property {Labelling[]} levels  From coarse to fine.
 * @property {number} main  The level that `clusters` describes.
 * @property {Cluster[]} clusters
 * @property {number[][] | null} tree  Merges as [left, right, height]. Leaf i is `order[i]`.
 * @property {Distances | null} distances
 *
 * @typedef {object} AxisData
 * @property {"gene" | "sample"} noun
 * @property {string[]} ids
 * @property {string[] | null} symbols
 * @property {string[]} [descriptions]
 * @property {number} cells  Fewer than the elements, if neighbours were averaged.
 * @property {Clustering[]} clusterings
 * @property {Labelling[]} annotations
 * @property {string[]} strips  The annotations that are drawn at first.
 * @property {{why: string, names: string[]}[]} leftOut  The ids and symbols of the object's other elements.
 *
 * @typedef {object} Values  Genes × samples: z = low + step × code, and the highest code is a missing value.
 * @property {string} unit
 * @property {number} bytes
 * @property {string} data
 * @property {string} perGene  low, step, mean and SD, as float32.
 *
 * @typedef {object} Course  The plot of one gene. A place is a share of its width.
 * @property {string} title
 * @property {{sample: number, place: number, group: number, color: string}[]} points  Each group has a mean.
 * @property {[number, string][]} ticks
 * @property {[string, string][]} hues  Names and colours.
 * @property {boolean} isTrend
 *
 * @typedef {object} Payload
 * @property {AxisData} genes
 * @property {AxisData} samples
 * @property {Values} values
 * @property {Course | null} course
 * @property {RankedTerm[]} rankedTerms
 * @property {string[]} notes
 *
 * @typedef {{x: number, y: number, width: number, height: number}} Box
 * @typedef {CanvasRenderingContext2D} Pen
 */
export {};
