# Prints "ready" and then the seconds for one task: "qgraph FILE N" or "huge FILE".
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(arguments[1], character.only = TRUE))
values <- as.matrix(read.csv(arguments[2], header = FALSE))
dimnames(values) <- NULL
task <- if (arguments[1] == "qgraph") {
  function() EBICglasso(values, as.integer(arguments[3]), verbose = FALSE)
} else {
  function() huge.select(huge(values, method = "glasso", verbose = FALSE), "stars", verbose = FALSE)
}
cat("ready\n")
times <- c()
while (sum(times) < 0.5) times <- c(times, system.time(suppressWarnings(task()), FALSE)[["elapsed"]])
cat(min(times), "\n")
