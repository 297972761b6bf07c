# glmnet, timed inside R with X already an R matrix. serve.py describes the protocol.
#
# It runs at its defaults: its own grid, which it may end early, and its own tolerance. The other
# fields of a request (alpha, type.gaussian, dfmax, pmax) are passed on as arguments.

suppressMessages(library(glmnet))

loaded <- new.env()

read_all <- function(folder, name, type = "double", size = 8) {
  file <- file.path(folder, name)
  readBin(file, type, file.size(file) / size)
}

load_data <- function(folder) {
  if (is.null(loaded[[folder]])) {
    shape <- scan(file.path(folder, "shape"), "", quiet = TRUE)
    dims <- as.integer(shape[1:2])
    x <- read_all(folder, "x")
    if (shape[3] == "csc") {
      x <- new("dgCMatrix", x = x, Dim = dims, i = read_all(folder, "rows", "integer", 4),
               p = read_all(folder, "starts", "integer", 4))
    } else {
      dim(x) <- dims
    }
    loaded[[folder]] <- list(x = x, y = read_all(folder, "y"), folds = read_all(folder, "folds"))
  }
  loaded[[folder]]
}

tasks <- list(
  grid = function(data, ...) {
    fit <- glmnet(data$x, data$y, ...)
    if (fit$jerr != 0) stop("glmnet stopped early with code ", fit$jerr)
    function() {
      list(lambdas = fit$lambda, starts = fit$beta@p, columns = fit$beta@i, values = fit$beta@x)
    }
  },
  cv = function(data, ...) {
    fit <- cv.glmnet(data$x, data$y, foldid = data$folds + 1, ...)
    function() list(error = min(fit$cvm))
  }
)

now <- function() as.numeric(Sys.time())

answer <- function(fields) {
  if (fields$do == "forget") {
    rm(list = ls(loaded), envir = loaded)
    gc(full = FALSE)
    return(NULL)
  }
  data <- load_data(fields$data)
  options <- fields[setdiff(names(fields), c("do", "task", "data", "seconds", "limit", "save"))]
  call <- as.call(c(tasks[[fields$task]], quote(data), lapply(options, type.convert, as.is = TRUE)))
  times <- c()
  deadline <- now() + as.numeric(fields$seconds)
  while (is.null(times) || now() < deadline) {
    start <- now()
    export <- eval(call)
    times <- c(times, now() - start)
  }
  if (!is.null(fields$save)) {
    arrays <- export()
    for (name in names(arrays)) writeBin(as.double(arrays[[name]]), file.path(fields$save, name))
  }
  times
}

reply <- function(mark, words) {
  cat(mark, gsub("\n", " ", words), "\n")
  flush(stdout())
}

# R loads code and resolves methods on first use, which must not be timed.
small <- list(x = matrix(rnorm(300), 60), y = rnorm(60), folds = rep(0:2, 20))
invisible(tasks$cv(small))
invisible(tasks$grid(list(x = as(small$x, "CsparseMatrix"), y = small$y)))

reply("@", paste0(packageDescription("glmnet")$Version, ", R ", getRversion()))
input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  pairs <- strsplit(line, "\t")[[1]]
  fields <- setNames(as.list(sub("^[^=]*=", "", pairs)), sub("=.*", "", pairs))
  tryCatch(reply("@", answer(fields)), error = function(e) reply("!", conditionMessage(e)))
}
