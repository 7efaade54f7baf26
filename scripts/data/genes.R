# Makes the package's table of genes for each organism. genecluster/_genes/tables/README.md says how to run it.
source("scripts/data/tables.R")
downloads <- commandArgs(TRUE)[2]

save_table <- function(table, organism) {
  table[is.na(table)] <- ""
  save_lines(c(paste(names(table), collapse = "\t"), do.call(paste, c(table, sep = "\t"))), paste0(organism, ".tsv.xz"))
}
read_download <- function(name, ...) read.csv(file.path(downloads, paste0(name, ".csv.gz")), na.strings = "", ...)

# Those that have a name, the protein-coding ones first.
ensembl_genes <- function(species) {
  genes <- read_download(paste0("genes_", species), header = FALSE)[c(1, 2, 5)]
  names(genes) <- c("id", "symbol", "type")
  genes <- genes[genes$symbol != genes$id & genes$type != "transposable_element", ]
  genes[order(genes$type != "protein_coding", genes$id), c("id", "symbol")]
}
yeast_genes <- function() {
  text <- paste(unlist(lapply(Sys.glob(file.path(downloads, "chr*.gb")), readLines)), collapse = "\n")
  features <- regmatches(text, gregexpr("\n {5}gene +.*(\n {21}.*)+", text, perl = TRUE, useBytes = TRUE))[[1]]
  tag <- function(name) ifelse(grepl(name, features), sub(paste0("(?s).*", name, '([^"]+)".*'), "\\1", features, perl = TRUE), NA)
  genes <- data.frame(id = tag('/locus_tag="'), symbol = tag('/gene="'))
  genes$symbol <- ifelse(is.na(genes$symbol), genes$id, genes$symbol)
  genes[!is.na(genes$id), ]
}

# Today's name for each symbol of `old`, a table of symbols and ids. A name that is still in use stays.
renamer <- function(old, current) {
  pairs <- unique(data.frame(from = old$symbol, to = current$symbol[match(old$id, current$id)]))
  pairs <- pairs[!is.na(pairs$to) & !pairs$from %in% current$symbol & !pairs$to %in% old$symbol, ]
  is_repeated <- function(names) names %in% names[duplicated(names)]
  pairs <- pairs[!is_repeated(pairs$from) & !is_repeated(pairs$to), ]
  function(symbols) ifelse(symbols %in% pairs$from, pairs$to[match(symbols, pairs$from)], symbols)
}
# A row for each symbol. An id belongs to the gene that has it today, or else to the first that had it.
gene_table <- function(old, current, renamed, aliases) {
  ids <- rbind(current, data.frame(id = old$id, symbol = renamed(old$symbol)))
  symbols <- unique(c(renamed(old$symbol), current$symbol))
  ids <- ids[!duplicated(ids$id), ]
  entrez <- old[!duplicated(old$entrez), ]
  aliases <- rbind(aliases, data.frame(alias = old$symbol, symbol = renamed(old$symbol)))
  aliases <- aliases[!toupper(aliases$alias) %in% toupper(symbols), ]
  data.frame(
    symbol = symbols,
    entrez = joined(as.character(entrez$entrez), renamed(entrez$symbol), symbols),
    ids = joined(ids$id, ids$symbol, symbols),
    aliases = joined(toupper(aliases$alias), aliases$symbol, symbols)
  )
}

on_y <- function(species) {
  places <- read_download(paste0("gene_coordinates_", species))
  is_y <- places$chrom %in% c("Y", "chrY")
  setdiff(places$gene_name[is_y], places$gene_name[!is_y])
}
plain_cause <- function(symbols, human, is_mitochondrial, of_sex = character()) {
  cause <- rep(NA, length(symbols))
  cause[grepl("^(RP[LS][0-9]+[AXY]?|RPLP[012]|RPSA|FAU|UBA52)$", human)] <- "ribosomal proteins"
  cause[grepl("^HB(A[12]|B|D|E1|G[12]|M|Q1|Z)$", human)] <- "haemoglobin"
  cause[symbols %in% of_sex] <- "sex chromosomes"
  cause[is_mitochondrial] <- "mitochondrial genome"
  cause
}

# Human. Genes that NCBI knows only by a number, and Ensembl not at all, are left out.
ncbi <- database("org.Hs.eg.db", "org.Hs.eg.sqlite")
old <- dbGetQuery(ncbi, "select gene_id entrez, symbol, gene_type type, ensembl_id id, chromosome from genes
                         join gene_info using (_id) left join genetype using (_id) left join ensembl using (_id)
                         left join chromosomes using (_id)")
old <- old[(!grepl("^LOC[0-9]+$", old$symbol) | !is.na(old$id)) & old$type != "biological-region", ]
old <- old[order(old$type != "protein-coding", as.integer(old$entrez), old$id), ]
current <- ensembl_genes("homo_sapiens")
of_genes <- function(column, table) {
  pairs <- dbGetQuery(ncbi, sprintf("select gene_id entrez, %s value from %s join genes using (_id)", column, table))
  pairs <- data.frame(value = pairs$value, symbol = old$symbol[match(pairs$entrez, old$entrez)], entrez = pairs$entrez)
  pairs[complete.cases(pairs), ]
}
# NCBI has its own names for the mitochondrion's genes, and HGNC's among the aliases, without the hyphen.
aliases <- of_genes("alias_symbol", "alias")
hgnc <- aliases[aliases$entrez %in% old$entrez[old$chromosome %in% "MT"], ]
hgnc$id <- current$id[match(sub("^MT-?", "MT-", hgnc$value), current$symbol)]
hgnc <- hgnc[!is.na(hgnc$id) & !duplicated(hgnc[c("entrez", "id")]), ]
old$id[match(hgnc$entrez, old$entrez)] <- hgnc$id
old$symbol[old$entrez %in% hgnc$entrez] <- current$symbol[match(old$id[old$entrez %in% hgnc$entrez], current$id)]
renamed <- renamer(old, current)
human_of <- function(entrez) renamed(old$symbol[match(as.character(entrez), old$entrez)])
human_aliases <- data.frame(alias = aliases$value, symbol = human_of(aliases$entrez))
human <- gene_table(old, current, renamed, human_aliases)

# RefSeq's transcripts, and the early GenBank accessions after which the first arrays named their probes.
accessions <- of_genes("accession", "accessions")
accessions <- accessions[grepl("^([A-Z][0-9]{5}|A[BFJ]0[0-9]{5}|N[MR]_[0-9]+)$", accessions$value), ]
human$accessions <- joined(accessions$value, human_of(accessions$entrez), human$symbol)

# A family is the genes whose symbols start with the same letters, and that are linked by protein domains.
domains <- of_genes("pfam_id", "pfam")
domains <- unique(data.frame(symbol = human_of(domains$entrez), domain = domains$value))
# The CD numbers are no family.
stem <- function(symbols) sub("^(CD[0-9]+|[A-Z]+).*", "\\1", symbols, perl = TRUE)
domains$link <- paste(stem(domains$symbol), domains$domain)
domains$family <- match(domains$symbol, human$symbol)
repeat {
  joint <- ave(ave(domains$family, domains$link, FUN = min), domains$symbol, FUN = min)
  if (all(joint == domains$family)) break
  domains$family <- joint
}
first <- domains$family[match(human$symbol, domains$symbol)]
# A gene with no known domain joins the largest family of its name, if that is most of the genes of that name.
largest <- ave(first, stem(human$symbol), FUN = function(own) {
  counts <- table(own)
  if (length(counts) && 2 * max(counts) > sum(counts)) as.integer(names(which.max(counts))) else NA
})
first <- ifelse(is.na(first), largest, first)
human$family <- ifelse(first %in% first[duplicated(first)], human$symbol[first], NA)
human$family[grepl("^IG[HKL]([VJC][0-9]?|[ADEGM][0-9]?)([-D].*)?$", human$symbol)] <- "IGHG1"
human$cause <- plain_cause(human$symbol, human$symbol, grepl("^MT-", human$symbol), c(on_y("homo_sapiens"), "XIST", "TSIX"))
save_table(human, "human")

# The others. Each gene gets the human orthologue that most databases support, if at least three do; or else that of the
# Alliance of Genome Resources, or in a vertebrate the gene of the same name.
babelgene <- internal_data("babelgene")
predicted <- as.data.frame(babelgene$orthologs_df)
predicted$human <- human_of(predicted$human_entrez)
curated <- as.data.frame(babelgene$agr_orthologs_df)
curated$human <- renamed(curated$human_symbol)
rodent_sex <- c(on_y("mus_musculus"), "Xist", "Tsix")

save_organism <- function(organism, taxon, species, current, mitochondrial, of_sex = character(), is_vertebrate = FALSE) {
  pairs <- predicted[predicted$taxon_id == taxon & !is.na(predicted$symbol), ]
  pairs <- pairs[order(-pairs$support_n, toupper(pairs$symbol) != pairs$human_symbol, pairs$human_entrez), ]
  old <- data.frame(symbol = pairs$symbol, entrez = pairs$entrez, id = pairs$ensembl)
  renamed <- renamer(old, current)
  table <- gene_table(old, current, renamed, NULL)

  pairs <- pairs[pairs$support_n >= 3, c("symbol", "human")]
  own <- curated[curated$species_name == species, ]
  pairs <- rbind(pairs, data.frame(symbol = own$species_symbol, human = own$human))
  pairs$symbol <- renamed(pairs$symbol)
  if (is_vertebrate) {
    named <- table$symbol[!grepl("^(LOC|Gm|Mir)[0-9]", table$symbol)]
    pairs <- rbind(pairs, data.frame(symbol = named, human = toupper(named)))
  }
  pairs <- pairs[pairs$human %in% human$symbol, ]
  table$human <- pairs$human[match(table$symbol, pairs$symbol)]
  if (organism %in% c("mouse", "rat")) {  # their genes are renamed in step with ours
    is_namesake <- !is.na(table$human) & toupper(table$symbol) == table$human
    shared <- ifelse(is_namesake, human$aliases[match(table$human, human$symbol)], NA)
    names <- strsplit(paste(table$aliases, shared, sep = "|"), "|", fixed = TRUE)
    owners <- rep(table$symbol, lengths(names))
    is_free <- !unlist(names) %in% c("NA", toupper(table$symbol))
    table$aliases <- joined(unlist(names)[is_free], owners[is_free], table$symbol)
  }
  is_mitochondrial <- grepl(mitochondrial, table$symbol) | grepl(mitochondrial, table$ids)
  table$cause <- plain_cause(table$symbol, table$human, is_mitochondrial, of_sex)
  table$cause[!is_vertebrate & table$cause %in% "haemoglobin"] <- NA
  save_table(table, organism)
}
save_organism("mouse", 10090, "Mus musculus", ensembl_genes("mus_musculus"), "^mt-", rodent_sex, TRUE)
save_organism("rat", 10116, "Rattus norvegicus", ensembl_genes("rattus_norvegicus"), "^[Mm]t-", rodent_sex, TRUE)
fish <- ensembl_genes("danio_rerio")
# A name in capitals is Ensembl's guess from the human orthologue, and gives way to the fish's own.
fish <- fish[!(fish$symbol %in% human$symbol & fish$id %in% predicted$ensembl), ]
save_organism("zebrafish", 7955, "Danio rerio", fish, "^mt-", is_vertebrate = TRUE)
save_organism("fly", 7227, "Drosophila melanogaster", ensembl_genes("drosophila_melanogaster"), "^mt:")
save_organism("worm", 6239, "Caenorhabditis elegans", ensembl_genes("caenorhabditis_elegans"), "^(MTCE|(ctc|ctb|nduo|ndfl)-|atp-6$)")
save_organism("yeast", 4932, "Saccharomyces cerevisiae", yeast_genes(), "^Q0")
