# Makes tests/reference/preservation.json from WGCNA's modulePreservation. Run it from the project's root.
suppressMessages(library(WGCNA))
unlockBinding("gc", baseenv())
assign("gc", function(...) matrix(0, 2, 6), baseenv())  # WGCNA spends nearly all its time collecting garbage
set.seed(1)
labels <- rep(c(1:6, 0), c(30, 24, 18, 14, 10, 8, 46))
loadings <- runif(length(labels), 0.4, 0.95) * (labels > 0)
loadings[labels == 4] <- loadings[labels == 4] * c(1, 1, -1, 1, -1, 1, 1)  # as in an unsigned network
draw <- function(n, loadings) {
  signal <- sweep(matrix(rnorm(n * 7), n)[, labels + 1], 2, loadings, "*")
  noise <- sweep(matrix(rnorm(n * length(labels)), n), 2, sqrt(1 - loadings^2), "*")
  structure(round(signal + noise, 1), dimnames = list(NULL, paste0("g", seq_along(labels))))
}
later <- loadings * c(0, 1, 0.6, 0, 1, 1, 1)[labels + 1]  # module 2 weakens, and module 3 is lost
later[labels == 5] <- sample(later[labels == 5])  # module 5 gets other hubs
cohorts <- list(a = list(data = draw(30, loadings)), b = list(data = draw(26, later)))
found <- modulePreservation(cohorts, list(a = labels), networkType = "signed", nPermutations = 1000,
                            maxGoldModuleSize = 20, savePermutedStatistics = FALSE, verbose = 0)$preservation
table <- cbind(found$observed[[1]][[2]], found$Z[[1]][[2]])[as.character(1:6), ]
columns <- c(explained = "propVarExplained.pres", mean_kme = "meanSignAwareKME.pres",
             mean_correlation = "meanSignAwareCorDat.pres", mean_adjacency = "meanAdj.pres", cor_kim = "cor.kIM",
             cor_kme = "cor.kME", cor_cor = "cor.cor", z_summary = "Zsummary.pres", z_density = "Zdensity.pres",
             z_connectivity = "Zconnectivity.pres")
numbers <- function(x) paste0("[", paste(signif(x, 12), collapse = ","), "]")
rows <- function(x) paste0("[", paste(apply(x, 1, numbers), collapse = ","), "]")
object <- function(x) paste0("{", paste0('"', names(x), '": ', x, collapse = ",\n"), "}")
case <- object(c(id = '"six_modules"', method = '"preservation"', labels = numbers(labels),
                 reference = rows(cohorts$a$data), second = rows(cohorts$b$data),
                 expected = object(sapply(columns, function(name) numbers(table[[name]])))))
writeLines(c("[", case, "]"), "tests/reference/preservation.json")
