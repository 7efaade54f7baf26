# Makes tests/reference/blocked.json from limma's blocked fit. Run it from the project's root.
suppressMessages(library(edgeR))
read <- function(name) read.csv(file.path("tests/reference", name), row.names = 1, check.names = FALSE)
counts <- as.matrix(read("factorial_counts.csv"))
sheet <- read("factorial_samples.csv")
golub <- as.matrix(read("golub.csv"))
classes <- read("golub_samples.csv")$class

blocked <- function(values, design, units) {
  lmFit(values, design, block = units, correlation = duplicateCorrelation(values, design, block = units)$consensus)
}
# The knockout against the wild type, at 24 hours.
of_counts <- function(kept, units) {
  cells <- factor(paste0(sheet$genotype, sheet$time)[kept])
  design <- model.matrix(~ 0 + cells)
  expressed <- DGEList(counts[, kept])[filterByExpr(counts[, kept], group = cells), , keep.lib.sizes = FALSE]
  fit <- blocked(voom(calcNormFactors(expressed), design), design, units[kept])
  topTable(eBayes(contrasts.fit(fit, (levels(cells) == "ko24h") - (levels(cells) == "wt24h"))), 1, Inf, p.value = 0.05)
}
text <- function(x) paste0("[", paste0('"', x, '"', collapse = ","), "]")
line <- function(id, input, samples, units, hits) {
  sprintf('{"id": "%s", "input": "%s", "samples": %s, "units": %s, "hits": %s, "log_fold_change": [%s]}', id, input,
          text(samples), text(units), text(rownames(hits)), paste(round(hits$logFC, 3), collapse = ","))
}
of_factorial <- function(id, kept, units) {
  line(id, "factorial_counts.csv", rownames(sheet)[kept], units[kept], of_counts(kept, units))
}

cages <- paste(classes, (ave(seq_along(classes), classes, FUN = seq_along) - 1) %/% 3)
in_cages <- eBayes(blocked(golub, model.matrix(~classes), cages), trend = TRUE)
lines <- c(
  of_factorial("partly paired", -c(1, 5, 12, 14), sheet$donor),
  of_factorial("nested", 1:18, paste(sheet$genotype, sheet$donor)),
  line("cages", "golub.csv", colnames(golub), cages, topTable(in_cages, 2, Inf, p.value = 0.05))
)
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), "tests/reference/blocked.json")
