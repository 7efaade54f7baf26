# Makes tests/reference/comparisons.json from limma: comparisons, terms by rank, and trends. Run it from the project's root.
suppressMessages(library(edgeR))
read <- function(name) read.csv(file.path("tests/reference", name), row.names = 1, check.names = FALSE)
counts <- as.matrix(read("factorial_counts.csv"))
sheet <- read("factorial_samples.csv")
golub <- as.matrix(read("golub.csv"))

voomed <- function(design, cells = design) {
  expressed <- DGEList(counts)[filterByExpr(counts, cells), , keep.lib.sizes = FALSE]
  lmFit(voom(calcNormFactors(expressed), design), design)
}
texts <- function(x) paste0("[", paste0('"', x, '"', collapse = ","), "]")
numbers <- function(x) paste0("[", paste(signif(x, 10), collapse = ","), "]")
object <- function(...) paste0("{", paste0('"', names(c(...)), '": ', c(...), collapse = ",\n"), "}")
some_of <- function(table) {
  rows <- table[round(seq(1, nrow(table), length.out = 25)), ]
  object(tested = nrow(table), significant = sum(table$adj.P.Val <= 0.05), genes = texts(rownames(rows)),
         statistic = numbers(if (is.null(rows$t)) rows$F else rows$t), p_adjusted = numbers(rows$adj.P.Val))
}

# Each level against its reference, within each level of the other factor.
times <- unique(sheet$time)
cells <- factor(paste0(sheet$genotype, ", ", sheet$time))
fit <- voomed(model.matrix(~ 0 + cells))
pairs <- c(lapply(times, function(time) paste0(c("ko, ", "wt, "), time)),
           lapply(times[-1], function(time) paste0("wt, ", c(time, times[1]))),
           lapply(times[-1], function(time) paste0("ko, ", c(time, times[1]))))
tables <- lapply(pairs, function(pair) {
  topTable(eBayes(contrasts.fit(fit, (levels(cells) == pair[1]) - (levels(cells) == pair[2]))), 1, Inf)
})
names(tables) <- sapply(pairs, paste, collapse = " | ")

# Term n has every nth gene of a stretch of the ranking, so some terms lie high, some low and some all over.
ranked <- tables[[length(times)]]
ranked <- ranked[order(ranked$t), ]
starts <- round(seq(1, nrow(ranked) - 240, length.out = 12))
sets <- lapply(1:12, function(n) rownames(ranked)[seq(starts[n], by = n, length.out = 8 + n)])
sets <- c(sets, list(rownames(ranked)[nrow(ranked) - 0:24 * 2]))
names(sets) <- paste("term", seq_along(sets))
terms <- cameraPR(setNames(ranked$t, rownames(ranked)), sets, use.ranks = TRUE, sort = FALSE)

# The doses are the samples' numbers, squared and shuffled.
dose_of <- function(n) (seq_len(n) * 7) %% (n + 1) * (10 + (seq_len(n) * 7) %% (n + 1)) / 10
curve <- splines::ns(dose_of(ncol(counts)), 3)
genotype <- factor(sheet$genotype, c("wt", "ko"))
in_groups <- eBayes(voomed(model.matrix(~ genotype * curve)))
of_logs <- eBayes(lmFit(golub, model.matrix(~ splines::ns(dose_of(ncol(golub)), 3))), trend = TRUE)
trends <- object(
  alone = some_of(topTable(eBayes(voomed(model.matrix(~curve))), 2:4, Inf)),
  `in groups` = some_of(topTable(in_groups, 2:8, Inf)),
  interaction = some_of(topTable(in_groups, 6:8, Inf)),
  logs = some_of(topTable(of_logs, 2:4, Inf))
)

writeLines(object(
  comparisons = object(sapply(tables, some_of)),
  terms = object(comparison = texts(pairs[[length(times)]]), sets = object(sapply(sets, texts)),
                 direction = texts(tolower(terms$Direction)), p = numbers(terms$PValue), p_adjusted = numbers(terms$FDR)),
  doses = object(counts = numbers(dose_of(ncol(counts))), logs = numbers(dose_of(ncol(golub)))),
  trends = trends
), "tests/reference/comparisons.json")
