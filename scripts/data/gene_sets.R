# Makes the package's gene sets, after genes.R. genecluster/_genes/tables/README.md says how to run it.
source("scripts/data/tables.R")
human <- read.delim(file.path(folder, "human.tsv.xz"), quote = "", colClasses = "character", na.strings = "")
numbers <- strsplit(human$entrez, "|", fixed = TRUE)
symbol_of <- function(entrez) rep(human$symbol, lengths(numbers))[match(as.character(entrez), unlist(numbers))]

# As GMT files: the name, the source's id, and the symbols.
save_sets <- function(ids, names, members, collection) {
  genes <- joined(members$symbol, members$id, ids, "\t")
  kept <- !is.na(genes) & lengths(strsplit(genes, "\t")) >= 5
  save_lines(paste(names, ids, genes, sep = "\t")[kept], paste0(collection, ".gmt.xz"))
}

branches <- c(go = "BP", go_function = "MF", go_component = "CC")
for (collection in names(branches)) {
  query <- sprintf("select go_id, term from go_term where ontology = '%s' order by go_id", branches[collection])
  terms <- dbGetQuery(database("GO.db", "GO.sqlite"), query)
  query <- sprintf("select distinct go_id id, gene_id from go_%s_all join genes using (_id)", tolower(branches[collection]))
  members <- dbGetQuery(database("org.Hs.eg.db", "org.Hs.eg.sqlite"), query)
  save_sets(terms$go_id, terms$term, transform(members, symbol = symbol_of(gene_id)), collection)
}

msigdb <- internal_data("msigdbr")
sets <- as.data.frame(msigdb$msigdbr_genesets)
members_of <- function(chosen, ids = chosen$gs_id) {
  members <- msigdb$msigdbr_geneset_genes
  members <- members[members$gs_id %in% chosen$gs_id, ]
  entrez <- msigdb$msigdbr_genes$human_entrez_gene[match(members$gene_id, msigdb$msigdbr_genes$gene_id)]
  unique(na.omit(data.frame(id = ids[match(members$gs_id, chosen$gs_id)], symbol = symbol_of(entrez))))
}
hallmark <- sets[sets$gs_cat == "H", ]
save_sets(hallmark$gs_id, hallmark$gs_name, members_of(hallmark), "hallmark")
reactome <- sets[sets$gs_subcat == "CP:REACTOME", ]
save_sets(reactome$gs_exact_source, trimws(reactome$gs_description), members_of(reactome, reactome$gs_exact_source), "reactome")
targets <- sets[sets$gs_subcat == "TFT:GTRD", ]
save_sets(targets$gs_id, sub("_TARGET_GENES$", " targets", targets$gs_name), members_of(targets), "tf_targets")
atlases <- sets[sets$gs_cat == "C8", ]
save_sets(atlases$gs_id, atlases$gs_name, members_of(atlases), "cell_atlases")

# An atlas's set is named after one organ, and holds what else set its cells apart there, such as division. So the sets
# of one type are pooled, and its markers are the genes that more of them have than of all other sets.
types <- read.delim("scripts/data/cell_types.tsv")
is_type <- sapply(types$pattern, grepl, atlases$gs_name)
is_mixed <- rowSums(is_type) > 1 | grepl("PROLIFERATING|MKI67|_B_T_|NK_CELL_|NKT|KILLER_T|RIBOSOMAL", atlases$gs_name)
of_division <- members_of(hallmark[grepl("E2F_TARGETS|G2M_CHECKPOINT", hallmark$gs_name), ])$symbol
members <- members_of(atlases[!is_mixed, ])
members <- members[!members$symbol %in% c(of_division, human$symbol[!human$cause %in% c(NA, "haemoglobin")]), ]
in_all <- table(members$symbol)
markers <- do.call(rbind, lapply(seq_len(nrow(types)), function(type) {
  own <- atlases$gs_id[is_type[, type] & !is_mixed]
  in_own <- table(members$symbol[members$id %in% own])
  anywhere <- as.vector(in_all[names(in_own)])
  p <- phyper(as.vector(in_own) - 1, anywhere, sum(!is_mixed) - anywhere, length(own), lower.tail = FALSE)
  best <- head(order(p)[sort(p) <= 0.01], 300)
  data.frame(id = rep(types$name[type], length(best)), symbol = names(in_own)[best])
}))
save_sets(types$name, types$name, markers, "cell_types")
