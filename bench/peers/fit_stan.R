# fit_stan.R MODEL.rds             compiles mnr.stan, which is beside this script
# fit_stan.R MODEL.rds DATA.json   samples at the paper's settings; prints what fit_numpyro.py does
suppressMessages(library(rstan))
args <- commandArgs(trailingOnly = TRUE)
if (length(args) == 1) {
  script <- sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))
  saveRDS(stan_model(file.path(dirname(script), "mnr.stan"), boost_lib = "/usr/include"), args[1])
  quit()
}
model <- readRDS(args[1])
sets <- jsonlite::fromJSON(args[2], simplifyDataFrame = FALSE)
seconds <- 0
fits <- lapply(seq_along(sets), function(k) {
  fit <- sampling(model, c(sets[[k]], points = length(sets[[k]]$x)),
                  chains = 1, warmup = 700, iter = 5700, seed = k, refresh = 0)
  # Stan's own clock, which leaves out R's share.
  seconds <<- seconds + sum(get_elapsed_time(fit))
  lapply(as.data.frame(fit)[c("A", "B", "sig", "mu", "w")], list)
})
cat(jsonlite::toJSON(list(seconds = jsonlite::unbox(seconds), fits = fits), digits = NA))
