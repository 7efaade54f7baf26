# Makes the table of the Gene Ontology's terms. Run it from the project's root, with Debian's r-bioc-go.db installed.
library(DBI)
go <- dbConnect(RSQLite::SQLite(), system.file("extdata", "GO.sqlite", package = "GO.db"))
terms <- dbGetQuery(go, "select _id id, go_id, term from go_term where go_id != 'all' order by go_id")
of_terms <- function(pairs) {
  lists <- tapply(pairs[[2]], pairs[[1]], function(ids) paste(sort(unique(ids)), collapse = " "))
  found <- lists[as.character(terms$id)]
  ifelse(is.na(found), "", found)
}
parents <- dbGetQuery(go, "select link._id, go_id from (select * from go_bp_parents union select * from go_mf_parents
                           union select * from go_cc_parents) link join go_term on go_term._id = _parent_id
                           where go_id != 'all'")
former <- dbGetQuery(go, "select _id, secondary from go_synonym where secondary is not null")
file <- xzfile("genecluster/_genes/tables/go_terms.tsv.xz", "w", compression = 9)
writeLines(c("id\tname\tparents\tformer_ids", paste(terms$go_id, terms$term, of_terms(parents), of_terms(former), sep = "\t")), file)
close(file)
