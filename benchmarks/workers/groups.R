# Times NetworkComparisonTest on bfi by gender. Arguments: bfi.csv, permutations, source folder.
arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) > 2 && nzchar(arguments[3])) {
  suppressMessages({ library(qgraph); library(Matrix); library(reshape2) })
  for (file in list.files(arguments[3], "[.]R$", full.names = TRUE)) source(file)
} else {
  suppressMessages(library(NetworkComparisonTest))
}

bfi <- read.csv(arguments[1], row.names = 1)
bfi <- bfi[complete.cases(bfi[, 1:25]), ]
set.seed(0)
time <- system.time(
  test <- NCT(bfi[bfi$gender == 1, 1:25], bfi[bfi$gender == 2, 1:25],
              it = as.integer(arguments[2]), progressbar = FALSE, test.edges = TRUE)
)
cat(time[["elapsed"]], time[["user.self"]] + time[["sys.self"]],
    test$nwinv.real, test$nwinv.pval, test$glstrinv.real, test$glstrinv.pval, "\n")
