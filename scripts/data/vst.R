# Makes tests/reference/vst.json from DESeq2, on simulated counts. Run it from the project's root.
suppressMessages(library(DESeq2))
set.seed(1)
draw <- function(dispersion_at, log_mean, log_sd, n_samples = 4, n_genes = 600) {
  means <- exp(rnorm(n_genes, log_mean, log_sd))
  dispersions <- dispersion_at(means) * exp(rnorm(n_genes, 0, 0.4))
  depths <- exp(rnorm(n_samples, 0, 0.25))
  matrix(rnbinom(n_genes * n_samples, mu = outer(means, depths), size = 1 / dispersions), n_genes)
}
cases <- list(
  rising = draw(function(mean) 0.01 * mean^0.35, 6.5, 1.2),
  hump = draw(function(mean) 0.02 + 0.5 * exp(-(log(mean) - 5)^2 / 2), 4, 2.2, n_samples = 6),
  trough = draw(function(mean) 0.02 + 0.01 * (log(mean) - 4)^2, 4, 2.2, n_samples = 8),
  poisson = draw(function(mean) 1e-12, 4, 2.2),
  poisson_and_abundant = draw(function(mean) 1e-12, 6.5, 1.2),
  near_poisson = draw(function(mean) 1e-3, 6.5, 1.2, n_samples = 3)
)
numbers <- function(x) paste0("[", paste(signif(x, 7), collapse = ","), "]")
columns <- function(x) paste0("[", paste(apply(x, 2, numbers), collapse = ","), "]")
lines <- sapply(names(cases), function(id) {
  counts <- cases[[id]]
  data <- DESeqDataSetFromMatrix(counts, data.frame(sample = seq_len(ncol(counts))), ~1)
  trend <- dispersionFunction(estimateDispersionsFit(estimateDispersionsGeneEst(estimateSizeFactors(data))))
  values <- assay(varianceStabilizingTransformation(data, blind = TRUE))
  genes <- order(rowSums(counts))[round(seq(1, nrow(counts), length.out = 25))]
  sprintf('{"id": "%s", "method": "vst", "fit": "%s", "genes": %s, "values": %s, "counts": %s}',
          id, attr(trend, "fitType"), numbers(genes - 1), columns(values[genes, ]), columns(counts))
})
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), "tests/reference/vst.json")
