# What genes.R and gene_sets.R share. Their first argument is the R library that holds babelgene and msigdbr 7.5.1.
library(DBI)
folder <- "genecluster/_genes/tables"

database <- function(package, file) dbConnect(RSQLite::SQLite(), system.file("extdata", file, package = package))
internal_data <- function(package) {
  tables <- new.env()
  lazyLoad(file.path(commandArgs(TRUE)[1], package, "R", "sysdata"), tables)
  tables
}
save_lines <- function(lines, name) {
  file <- xzfile(file.path(folder, name), "w", compression = 9)
  writeLines(lines, file, useBytes = TRUE)
  close(file)
}
# For each of `wanted`, the distinct values that it owns, as one text.
joined <- function(values, owners, wanted, separator = "|") {
  known <- !is.na(values)
  lists <- tapply(values[known], owners[known], function(v) paste(sort(unique(v), method = "radix"), collapse = separator))
  unname(lists[match(as.character(wanted), names(lists))])
}
