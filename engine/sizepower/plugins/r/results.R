# Bring what a user's function returned into the plain vectors and lists that Python reads.

refuse <- function(...) stop(errorCondition(paste0(...), class = "sizepower_refusal"))

refuse_result <- function(name, value, expected) {
  refuse("the R function '", name, "' returned an object of class ", class(value)[1],
         "; expected ", expected)
}

has_names <- function(x) length(x) > 0 && !is.null(names(x)) && all(nzchar(names(x)))

is_nothing <- function(x) is.null(x) || (is.atomic(x) && length(x) == 1 && is.na(x) && !has_names(x))

# A vector or a list with no attribute that Python does not read.
plain <- function(x) {
  if (is.null(x)) {
    return(NULL)
  }
  if (is.list(x)) {
    entries <- lapply(unclass(x), plain)
    return(if (is.data.frame(x)) structure(entries, row.names = seq_len(nrow(x))) else entries)
  }
  if (is.factor(x)) {
    return(structure(as.integer(x), levels = enc2utf8(levels(x)), class = class(x)))
  }
  if (!typeof(x) %in% c("logical", "integer", "double", "character")) {
    refuse("an R function returned a value of type ", typeof(x), "; expected numbers or text")
  }
  values <- as.vector(unclass(x))
  if (is.character(values)) values <- enc2utf8(values)
  attributes(values) <- if (length(dim(x)) > 1) list(dim = unname(dim(x))) else list(names = names(x))
  values
}

is_test <- function(x) is.list(x) && any(c("statistic", "p.value") %in% names(x))

# Some tests, such as Fisher's exact test, have only a p-value.
one_test <- function(x) {
  statistic <- if (is.null(x[["statistic"]])) 1 - x[["p.value"]] else x[["statistic"]]
  outputs <- if (!is.null(x[["outputs"]])) lapply(as.list(x[["outputs"]]), estimate)
  list(as.numeric(statistic), if (!is.null(x[["p.value"]])) as.numeric(x[["p.value"]]), outputs)
}

# A matrix with one row or column, as from `solve` or glmnet's `coef`, is a vector.
estimate <- function(x) plain(if (length(dim(x)) == 2) drop(as.matrix(x)) else x)

with_errors <- function(estimates, errors, freedom) {
  prefixed <- function(prefix, x) {
    if (length(x)) stats::setNames(as.list(rep_len(x, length(estimates))), paste0(prefix, names(estimates)))
  }
  c(as.list(estimates), prefixed("se:", errors), prefixed("df:", freedom))
}

# The intervals of a linear model are Student's, as `confint` has them.
of_model <- function(fit) {
  generics <- asNamespace(if (isS4(fit)) "stats4" else "stats")
  estimates <- tryCatch(generics$coef(fit), error = function(error) NULL)
  if (!is.numeric(estimates) || !has_names(estimates)) {
    return(NULL)
  }
  covariance <- tryCatch(as.matrix(generics$vcov(fit)), error = function(error) NULL)
  errors <- if (!is.null(covariance)) sqrt(diag(covariance))
  if (all(names(estimates) %in% names(errors))) errors <- errors[names(estimates)]
  if (length(errors) != length(estimates)) errors <- NULL
  is_linear <- inherits(fit, "lm") && !inherits(fit, "glm") && !is.null(errors)
  with_errors(plain(estimates), unname(errors), if (is_linear) stats::df.residual(fit))
}

# A table of coefficients, as from `coeftest` or `coef(summary(fit))`.
of_table <- function(table) {
  freedom <- attr(table, "df")
  estimates <- stats::setNames(as.numeric(table[, "Estimate"]), rownames(table))
  with_errors(estimates, as.numeric(table[, "Std. Error"]), freedom[is.finite(freedom) & freedom > 0])
}

is_table <- function(x) is.matrix(x) && all(c("Estimate", "Std. Error") %in% colnames(x))

# NULL if `x` is not one estimator's result.
estimates_in <- function(x) {
  if (is_table(x)) {
    return(of_table(x))
  }
  if (isS4(x) || (is.list(x) && is.object(x) && !is.data.frame(x))) {
    return(of_model(x))
  }
  if (is.list(x) && any(vapply(x, function(entry) is.list(entry) || is_table(entry), NA))) {
    return(NULL)
  }
  if (has_names(x)) lapply(as.list(x), estimate)
}

# One result, or a list of several by name. `read` gives NULL for what is no result.
one_or_several <- function(value, name, read, expected) {
  if (is_nothing(value)) stop("the function returned ", if (is.null(value)) "NULL" else "NA")
  if (inherits(value, "try-error")) stop(attr(value, "condition"))
  if (!is.null(result <- read(value))) {
    return(result)
  }
  if (!is.list(value) || is.object(value) || !has_names(value)) refuse_result(name, value, expected)
  lapply(value, function(one) {
    if (!is_nothing(one) && is.null(result <- read(one))) refuse_result(name, one, expected)
    result
  })
}

results <- list(
  test = function(value, name) {
    expected <- "an htest, or a list with `statistic` and optionally `p.value`"
    one_or_several(value, name, function(x) if (is_test(x)) one_test(x), expected)
  },
  estimator = function(value, name) {
    expected <- "a named vector or list such as c(b = 1), or a model with methods for coef and vcov"
    one_or_several(value, name, estimates_in, expected)
  },
  dgp = function(value, name) {
    if (is.null(value) || (is.list(value) && !has_names(value))) {
      refuse_result(name, value, "a vector, a matrix, a data frame or a list with names")
    }
    plain(value)
  }
)
