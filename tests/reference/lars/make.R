# Reads x.f64 and y.f64 from a folder, and writes R lars's results beside them. make.py calls it.

folder <- commandArgs(trailingOnly = TRUE)[1]
read_doubles <- function(name) {
  file <- file.path(folder, name)
  readBin(file, "double", file.size(file) / 8)
}
y <- read_doubles("y.f64")
x <- matrix(read_doubles("x.f64"), nrow = length(y))

types <- c(lar = "lar", lasso = "lasso", stagewise = "forward.stagewise", stepwise = "stepwise")
for (method in names(types)) {
  fit <- lars::lars(x, y, type = types[[method]])
  results <- list(coefs = t(fit$beta), rss = fit$RSS)
  if (method != "stepwise") {
    results <- c(results, list(correlations = fit$lambda, step_sizes = fit$arc.length))
  }
  for (name in names(results)) {
    writeBin(as.double(results[[name]]), file.path(folder, paste0(method, "_", name, ".out")))
  }
}
