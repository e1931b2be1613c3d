# Reads lines of "PEER TABLE ANSWER", and writes each peer's weights to its ANSWER file.
suppressMessages({ library(qgraph); library(huge) })
# huge collects garbage in its loops, which takes most of its time and changes nothing.
unlockBinding("gc", baseenv())
assign("gc", function(...) NULL, baseenv())

peers <- list(
  EBICglasso = function(x) EBICglasso(cor(x), nrow(x), verbose = FALSE, checkPD = FALSE),
  # The stepwise search refits once per pair and step, which takes hours at 100 variables.
  ggmModSelect = function(x) {
    ggmModSelect(cor(x), nrow(x), stepwise = ncol(x) <= 30, verbose = FALSE, checkPD = FALSE)$graph
  },
  StARS = function(x) {
    huge.select(huge(x, method = "glasso", verbose = FALSE), "stars", verbose = FALSE)$refit
  }
)
requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  words <- strsplit(line, "\t")[[1]]
  x <- as.matrix(read.csv(words[2], header = FALSE))
  set.seed(1)
  weights <- tryCatch(
    suppressMessages(suppressWarnings(as.matrix(peers[[words[1]]](x)))),
    error = function(e) NULL
  )
  if (!is.null(weights)) write.table(weights, words[3], row.names = FALSE, col.names = FALSE)
  cat(if (is.null(weights)) "failed\n" else "done\n")
  flush(stdout())
}
