# Times mgcv for ridge.py. Each line of input is a request, and gets one line in reply:
#   make ROWS BASIS SEED FILE   writes a four-smooth additive problem; replies with its columns
#   time gcv, or time reml      fits it by magic or by gam; replies with the seconds and the score
suppressMessages(library(mgcv))
reply <- function(...) {
  cat(..., "\n")
  flush(stdout())
}
reply("mgcv", format(packageVersion("mgcv")), "on", extSoftVersion()[["BLAS"]])

requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1)) > 0) {
  words <- strsplit(line, "\t")[[1]]
  if (words[1] == "make") {
    k <- as.integer(words[3])
    set.seed(as.integer(words[4]))
    data <- gamSim(1, n = as.integer(words[2]), scale = 2, verbose = FALSE)
    G <- gam(y ~ s(x0, k = k) + s(x1, k = k) + s(x2, k = k) + s(x3, k = k),
             data = data, fit = FALSE)
    writeBin(c(as.double(G$y), G$X, unlist(G$S)), words[5])
    reply(ncol(G$X))
  } else {
    began <- Sys.time()
    score <- if (words[2] == "reml") {
      gam(G = G, method = "REML")$gcv.ubre
    } else {
      magic(G$y, G$X, G$sp, G$S, G$off, rank = G$rank)$score
    }
    reply(as.numeric(Sys.time() - began, units = "secs"), format(score, digits = 17))
  }
}
