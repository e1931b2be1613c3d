# Runs BigQuic on "file n p rho threads", where the file holds the samples as doubles, by column.
# It prints its objective and its own clock after each iteration.
suppressMessages(library(BigQuic))
given <- commandArgs(trailingOnly = TRUE)
n <- as.integer(given[2])
p <- as.integer(given[3])
samples <- matrix(readBin(given[1], "double", n * p), n)
invisible(BigQuic(
  samples,
  lambda = as.numeric(given[4]), numthreads = as.integer(given[5]), maxit = 100, epsilon = 1e-6,
  verbose = 1, seed = 1
))
