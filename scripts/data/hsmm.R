# Makes the myoblast tables from Debian's r-bioc-hsmmsinglecell. Run it from the project's root.
data(HSMM_expr_matrix, HSMM_gene_annotation, HSMM_sample_sheet, package = "HSMMSingleCell")
stopifnot(rownames(HSMM_expr_matrix) == rownames(HSMM_gene_annotation))
stopifnot(colnames(HSMM_expr_matrix) == rownames(HSMM_sample_sheet))

expressed <- rowSums(HSMM_expr_matrix >= 1) >= 15
values <- HSMM_expr_matrix[expressed, ]
symbols <- HSMM_gene_annotation$gene_short_name[expressed]

# Where genes share a symbol, the one with the highest mean keeps it.
by_mean <- order(-rowMeans(values))
kept <- sort(by_mean[!duplicated(symbols[by_mean])])
values <- round(signif(values[kept, ], 3), 1)

options(scipen = 20)
write.csv(
  data.frame(gene = symbols[kept], values, check.names = FALSE),
  gzfile("data/hsmm_fpkm.csv.gz", compression = 9), row.names = FALSE # quoted, as some symbols hold commas
)

cells <- HSMM_sample_sheet
sheet <- data.frame(
  cell = rownames(cells), hours = cells$Hours, media = cells$Media, state = cells$State,
  pseudotime = round(cells$Pseudotime, 3), mapped_fragments = cells$Mapped.Fragments
)
write.csv(sheet, "data/hsmm_cells.csv", row.names = FALSE, quote = FALSE)
cat(sum(expressed), "expressed genes,", length(kept), "symbols\n")
