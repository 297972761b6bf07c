# Makes every file in this folder, from simulated data: run `Rscript make.R` here.
# Each file holds X, y, the arguments that glmnet was given, under its names, and its results.
library(glmnet)

as_json <- function(value) {
  if (is.list(value)) {
    members <- sprintf('"%s": %s', names(value), vapply(value, as_json, ""))
    return(paste0("{\n", paste(members, collapse = ",\n"), "\n}"))
  }
  if (is.matrix(value)) return(paste0("[", paste(apply(value, 1, as_json), collapse = ",\n"), "]"))
  text <- if (is.logical(value)) tolower(value) else sub("Inf", "Infinity", sprintf("%.14g", value))
  if (length(value) == 1) text else paste0("[", paste(text, collapse = ","), "]")
}

# Correlated columns in different units and away from zero, and y far from unit variance.
simulate <- function(n, p) {
  Z <- 0.8 * matrix(rnorm(n * p), n) + 0.6 * rnorm(n)
  y <- 7 * drop(Z[, 1:4] %*% c(2, -1.5, 1, 0.5) + rnorm(n)) + 20
  list(X = round(t(t(Z) * runif(p, 0.5, 3) + rnorm(p)), 2), y = round(y, 2))
}

solutions <- function(coefs) {
  coefs <- t(as.matrix(coefs))
  list(intercepts = coefs[, 1], coefs = coefs[, -1])
}

run <- function(solver, data, arguments) {
  do.call(solver, c(list(data$X, data$y, thresh = 1e-24, maxit = 1e8), arguments))
}

keep <- function(name, data, arguments, results) {
  writeLines(as_json(c(data, list(arguments = arguments), results)), paste0(name, ".json"))
}

grid <- function(name, data, ...) {
  arguments <- list(..., nlambda = 15)
  fit <- run(glmnet, data, arguments)
  keep(paste0("grid_", name), data, arguments, c(list(lambda = fit$lambda), solutions(coef(fit))))
}

set.seed(1)
n <- 40
p <- 8
tall <- simulate(n, p)
wide <- simulate(15, 40)
weights <- round(runif(n, 0.2, 3), 2)
offset <- round(5 * rnorm(n) + 4, 2)

grid("lasso", tall, alpha = 1)
grid("mixed", tall, alpha = 0.5, lambda.min.ratio = 0.003)
grid("ridge", tall, alpha = 0)
grid("wide", wide, alpha = 0.5)
grid("raw_scale", tall, alpha = 0.7, standardize = FALSE)
grid("weights_offset", tall, alpha = 0.5, weights = weights, offset = offset)
grid("bounds", tall, alpha = 0.6, lower.limits = rep(c(-1, -2), 4), upper.limits = rep(c(3, 0.5), 4))
grid("penalty_factor", tall, alpha = 0.8, penalty.factor = c(0, 0.5, 1, 2, 4, 1, 1, 3))
grid("exclude", tall, alpha = 0.8, penalty.factor = c(1, Inf, 1, 2, 4, 1, 1, 3), exclude = c(3, 5))
grid("no_intercept", tall, alpha = 0.5, intercept = FALSE, weights = weights, offset = offset)
grid("no_intercept_raw_scale", tall, alpha = 0.5, intercept = FALSE, standardize = FALSE)

arguments <- list(alpha = 1, nlambda = 15)
fit <- run(glmnet, tall, c(arguments, relax = TRUE))
between <- c(3, 0.7, 0.1)
keep("methods", tall, arguments, list(
  s = between,
  interpolated = solutions(coef(fit, s = between, gamma = 1)),
  predictions = predict(fit, tall$X, s = between, gamma = 1),
  relaxed_lambda = fit$lambda[2:5],
  relaxed = solutions(coef(fit$relaxed)[, 2:5])
))

arguments <- list(
  alpha = 0.5, lambda = 20 * 0.6^(0:14), weights = weights, offset = offset,
  foldid = sample(rep(1:5, c(6, 7, 8, 9, 10)))
)
cv <- run(cv.glmnet, tall, arguments)
keep("cross_validation", tall, arguments, cv[c("cvm", "cvsd", "lambda.min", "lambda.1se")])
