# Makes the Golub table of the package from Debian's r-bioc-multtest. Run it from the project's root.
data(golub, package = "multtest")
folder <- "genecluster/datasets/tables"
samples <- sprintf("S%02d", seq_len(ncol(golub)))
colnames(golub) <- samples

genes <- data.frame(probe = golub.gnames[, 3], description = trimws(golub.gnames[, 2]), golub)
write.csv(genes, gzfile(file.path(folder, "golub.csv.gz"), compression = 9), row.names = FALSE)
sheet <- data.frame(sample = samples, diagnosis = c("ALL", "AML")[golub.cl + 1])
write.csv(sheet, file.path(folder, "golub_samples.csv"), row.names = FALSE, quote = FALSE)
