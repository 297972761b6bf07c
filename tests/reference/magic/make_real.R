# Sets up mgcv's models of real data, and fits each by `magic` and by REML. make_real.py runs it.
#   Rscript make_real.R FOLDER [NAME ...]
# Each array goes to FOLDER/NAME/KEY as doubles: the number of dimensions, those, then the entries.
suppressMessages(library(mgcv))

series <- function(x, f = identity) data.frame(t = as.numeric(time(x)), y = f(as.numeric(x)))
plain <- function(data) {
  data <- na.omit(as.data.frame(data))
  data[] <- lapply(data, function(x) if (is.factor(x)) factor(x, ordered = FALSE) else x)
  data
}
air <- plain(airquality)
boston <- MASS::Boston
chicks <- plain(ChickWeight)
mcycle <- MASS::mcycle
orthodont <- plain(nlme::Orthodont)
heights <- data.frame(u = c(row(volcano)), v = c(col(volcano)), y = c(volcano))[seq(1, 5307, 9), ]

model <- function(formula, data, ...) list(formula = formula, data = data, ...)
adaptive <- function(x, k, m, ...) model(y ~ s(t, bs = "ad", k = k, m = m), series(x, ...))
models <- list(
  adaptive_airmiles = adaptive(airmiles, 15, 4, log),
  adaptive_airpassengers = adaptive(AirPassengers, 60, 10),
  adaptive_bjsales = adaptive(BJsales, 40, 8),
  adaptive_co2 = adaptive(co2, 60, 8),
  adaptive_discoveries = adaptive(discoveries, 30, 6),
  adaptive_drivers = adaptive(UKDriverDeaths, 70, 12),
  adaptive_gas = adaptive(UKgas, 40, 10, log),
  adaptive_huron = adaptive(LakeHuron, 40, 5),
  adaptive_huron_fine = adaptive(LakeHuron, 50, 15),
  adaptive_johnson = adaptive(JohnsonJohnson, 30, 8),
  adaptive_ldeaths = adaptive(ldeaths, 35, 7),
  adaptive_lh = adaptive(lh, 20, 5),
  adaptive_lynx = adaptive(lynx, 40, 5),
  adaptive_lynx_fine = adaptive(lynx, 80, 15),
  adaptive_lynx_log = adaptive(lynx, 60, 10, log),
  adaptive_nhtemp = adaptive(nhtemp, 25, 6),
  adaptive_nile = adaptive(Nile, 40, 10),
  adaptive_nottem = adaptive(nottem, 60, 10),
  adaptive_nottem_coarse = adaptive(nottem, 40, 5),
  adaptive_sunspots = adaptive(sunspot.year, 90, 12, sqrt),
  adaptive_usage = adaptive(WWWusage, 40, 8),
  adaptive_accidents = adaptive(USAccDeaths, 30, 6),
  adaptive_arrests = model(Assault ~ s(UrbanPop, bs = "ad", k = 18, m = 5), USArrests),
  adaptive_beaver = model(temp ~ s(t, bs = "ad", k = 40, m = 8), cbind(beaver2, t = 1:100)),
  adaptive_faithful = model(eruptions ~ s(waiting, bs = "ad", k = 30, m = 6), faithful),
  adaptive_gag = model(GAG ~ s(Age, bs = "ad", k = 40, m = 8), MASS::GAGurine),
  adaptive_mcycle = model(accel ~ s(times, bs = "ad", k = 40, m = 5), mcycle),
  adaptive_mcycle_fine = model(accel ~ s(times, bs = "ad", k = 60, m = 15), mcycle),
  adaptive_mcycle_cubic = model(accel ~ s(times, bs = "ad", k = 30, m = 6, xt = list(bs = "cr")),
                                mcycle),
  adaptive_pair = model(medv ~ s(lstat, bs = "ad", k = 25, m = 5) + s(rm, bs = "ad", k = 25, m = 5),
                        boston),
  adaptive_surface = model(y ~ s(u, v, bs = "ad", k = 9, m = 3), heights),
  adaptive_quakes = model(depth ~ s(long, lat, bs = "ad", k = 8, m = 3), quakes),
  tensor_air = model(log(Ozone) ~ te(Wind, Temp) + s(Solar.R), air),
  tensor_air_three = model(log(Ozone) ~ te(Wind, Temp, Solar.R, k = 3), air),
  tensor_boston = model(medv ~ te(lstat, rm, k = 7) + te(nox, dis), boston),
  tensor_interaction = model(medv ~ ti(lstat) + ti(rm) + ti(lstat, rm), boston),
  tensor_quakes = model(depth ~ te(long, lat, k = 8, bs = "ps"), quakes),
  tensor_t2 = model(depth ~ t2(long, lat, k = 6), quakes),
  tensor_topo = model(z ~ te(x, y), MASS::topo),
  tensor_trees = model(Volume ~ te(Girth, Height, k = 4), trees),
  tensor_volcano = model(y ~ te(u, v, k = 10), heights),
  factor_co2 = model(uptake ~ s(conc, k = 5) + s(conc, Plant, bs = "fs", k = 4), plain(CO2)),
  factor_chicks = model(weight ~ s(Time, Diet, bs = "fs", k = 6), chicks),
  factor_loblolly = model(height ~ s(age, k = 5) + s(age, Seed, bs = "fs", k = 3), plain(Loblolly)),
  factor_orange = model(circumference ~ s(age, Tree, bs = "fs", k = 4), plain(Orange)),
  factor_theoph = model(conc ~ s(Time) + s(Time, Subject, bs = "fs", k = 5), plain(Theoph)),
  factor_by = model(weight ~ Diet + s(Time, by = Diet, k = 6), chicks),
  factor_linked = model(weight ~ Diet + s(Time, by = Diet, k = 6, id = 1), chicks),
  random_chicks = model(weight ~ s(Time) + s(Chick, bs = "re") + s(Chick, Time, bs = "re"), chicks),
  random_machines = model(score ~ Machine + s(Worker, bs = "re") + s(Worker, Machine, bs = "re"),
                          plain(nlme::Machines)),
  random_oats = model(Y ~ N + s(B, bs = "re") + s(B, V, bs = "re"), MASS::oats),
  random_orthodont = model(distance ~ age + Sex + s(Subject, bs = "re"), orthodont),
  random_rail = model(travel ~ s(Rail, bs = "re"), plain(nlme::Rail)),
  smooth_air = model(Ozone ~ s(Wind) + s(Temp) + s(Solar.R), air),
  smooth_air_gamma = model(Ozone ~ s(Wind) + s(Temp) + s(Solar.R), air, gamma = 1.4),
  smooth_air_scale = model(Ozone ~ s(Wind) + s(Temp) + s(Solar.R), air, scale = 250),
  smooth_air_weights = model(Ozone ~ s(Wind) + s(Temp), air, weights = 80 / air$Temp),
  smooth_boston = model(medv ~ s(crim) + s(nox) + s(rm) + s(age) + s(dis) + s(tax) + s(lstat),
                        boston),
  smooth_cars = model(mpg ~ s(wt, k = 6) + s(hp, k = 6) + s(qsec, k = 6), mtcars),
  smooth_cyclic = model(y ~ s(month, bs = "cc") + s(t), cbind(series(nottem), month = 1:12)),
  smooth_mcycle = model(accel ~ s(times, k = 30), mcycle),
  smooth_quakes = model(depth ~ s(long, lat, k = 60) + s(mag), quakes),
  smooth_select = model(Fertility ~ s(Agriculture, k = 5) + s(Education, k = 5) +
                          s(Catholic, k = 5) + s(Examination, k = 5), swiss, select = TRUE),
  smooth_shrunk = model(mpg ~ s(wt, bs = "ts", k = 6) + s(drat, bs = "cs", k = 6), mtcars)
)

words <- commandArgs(TRUE)
for (name in if (length(words) > 1) words[-1] else names(models)) {
  given <- models[[name]]
  gamma <- if (is.null(given$gamma)) 1 else given$gamma
  scale <- if (is.null(given$scale)) 0 else given$scale
  G <- do.call(gam, c(given[setdiff(names(given), c("gamma", "scale"))], fit = FALSE))
  by_magic <- magic(G$y, G$X, G$sp, G$S, G$off, L = G$L, lsp0 = G$lsp0, rank = G$rank,
                    w = sqrt(G$w), gamma = gamma, scale = if (scale > 0) scale else 1,
                    gcv = scale == 0)
  by_reml <- gam(G = G, method = "REML", gamma = gamma, scale = scale,
                 control = list(newton = list(conv.tol = 1e-10)))
  arrays <- c(
    list(X = G$X, y = G$y, offsets = G$off - 1, L = G$L, weights = given$weights,
         gamma = given$gamma, scale = given$scale,
         magic_sp = by_magic$sp, magic_score = by_magic$score,
         reml_sp = by_reml$sp, reml_score = by_reml$gcv.ubre, reml_scale = by_reml$sig2,
         reml_fitted = fitted(by_reml), reml_edf = sum(by_reml$edf)),
    setNames(G$S, paste0("S", seq_along(G$S) - 1))
  )
  dir.create(file.path(words[1], name), recursive = TRUE, showWarnings = FALSE)
  for (key in names(Filter(Negate(is.null), arrays))) {
    shape <- if (is.matrix(arrays[[key]])) dim(arrays[[key]]) else length(arrays[[key]])
    writeBin(as.double(c(length(shape), shape, arrays[[key]])), file.path(words[1], name, key))
  }
}
