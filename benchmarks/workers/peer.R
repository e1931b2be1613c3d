# Serves one R solver. Each request is a line "input output p rho tolerance cap", tab-separated.
# The reply is the solver's time in seconds, or "failed".
name <- commandArgs(trailingOnly = TRUE)[1]
suppressMessages(library(name, character.only = TRUE))
solver <- switch(name,
  glassoFast = function(S, rho, tol) glassoFast(S, rho, thr = tol)$wi,
  glasso = function(S, rho, tol) glasso(S, rho, thr = tol)$wi,
  # The compiled routine itself: huge() would add two garbage collections to its time.
  huge = function(S, rho, tol) {
    .Call("_huge_hugeglasso", S, rho, FALSE, FALSE, FALSE, PACKAGE = "huge")$icov[[1]]
  }
)
requests <- file("stdin", open = "r")
cat("ready\n")
while (length(line <- readLines(requests, n = 1))) {
  request <- strsplit(line, "\t")[[1]]
  p <- as.integer(request[3])
  S <- matrix(readBin(request[1], "double", p * p), p)
  began <- Sys.time()
  theta <- try(solver(S, as.numeric(request[4]), as.numeric(request[5])), silent = TRUE)
  seconds <- as.numeric(Sys.time() - began, units = "secs")
  if (inherits(theta, "try-error")) {
    cat("failed\n")
  } else {
    writeBin(as.vector(as.matrix(theta)), request[2])
    cat(seconds, "\n")
  }
}
