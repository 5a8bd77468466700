# Bring what a user's function returned into the plain vectors and lists that Python reads.

refuse <- function(...) stop(errorCondition(paste0(...), class = "sizepower_refusal"))

refuse_result <- function(name, value, expected) {
  refuse("the R function '", name, "' returned an object of class ", class(value)[1],
         "; expected ", expected)
}

or_null <- function(work) tryCatch(work, error = function(error) NULL)

has_names <- function(x) length(x) > 0 && !is.null(names(x)) && all(nzchar(names(x)))

is_nothing <- function(x) {
  is.null(x) || (is.atomic(x) && length(x) == 1 && is.na(x) && !has_names(x))
}

is_error <- function(x) inherits(x, c("try-error", "error"))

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
  if (length(dim(x)) > 1) dim(values) <- unname(dim(x)) else names(values) <- names(x)
  structure(values, template = attr(x, "template"))
}

each_entry <- function(x, change) `attributes<-`(lapply(unclass(x), change), attributes(x))

# An entry of a sample takes its class, names and the like along as text, which Python hands back.
with_template <- function(x) {
  if (is.list(x)) {
    return(each_entry(x, with_template))
  }
  is_bare <- all(names(attributes(x)) == "dim") && !(is.logical(x) && anyNA(x))
  if (is.null(x) || is.factor(x) || is_bare) {
    return(x)
  }
  template <- list(type = typeof(x), length = length(unclass(x)), attributes = attributes(x))
  structure(plain(x), template = rawToChar(serialize(template, NULL, ascii = NA)))
}

restored <- function(x) {
  if (is.list(x)) {
    return(each_entry(x, restored))
  }
  if (is.null(text <- attr(x, "template"))) {
    return(x)
  }
  attr(x, "template") <- NULL
  template <- unserialize(charToRaw(text))
  if (length(x) == template$length) {
    storage.mode(x) <- template$type
    attributes(x) <- template$attributes
  }
  x
}

is_test <- function(x) any(c("statistic", "p.value", "pvalue") %in% names(x))

# Some tests, such as Fisher's exact test, have only a p-value.
one_test <- function(x) {
  is_htest <- inherits(x, "htest")
  x <- as.list(x)
  p <- if (is.null(x[["p.value"]])) x[["pvalue"]] else x[["p.value"]]
  misspelt <- c(
    if (is.null(p)) grep("^p[._]?(v|$)", names(x), ignore.case = TRUE, value = TRUE),
    if (is.null(x[["statistic"]])) grep("stat", names(x), ignore.case = TRUE, value = TRUE)
  )
  if (!is_htest && length(misspelt <- setdiff(misspelt, c("statistic", "p.value", "pvalue")))) {
    refuse("an R test returned `", misspelt[1], "`; expected the names `statistic` and `p.value`")
  }
  statistic <- if (is.null(x[["statistic"]])) 1 - p else x[["statistic"]]
  outputs <- if (!is.null(x[["outputs"]])) lapply(as.list(x[["outputs"]]), estimate)
  list(as.numeric(statistic), if (!is.null(p)) as.numeric(p), outputs)
}

# A matrix with one row or column, as from `solve` or glmnet's `coef`, is a vector.
estimate <- function(x) plain(if (length(dim(x)) == 2) drop(as.matrix(x)) else x)

with_errors <- function(estimates, errors, freedom) {
  prefixed <- function(prefix, x) {
    if (length(x)) {
      x <- rep_len(as.numeric(x), length(estimates))
      stats::setNames(as.list(x), paste0(prefix, names(estimates)))
    }
  }
  c(as.list(estimates), prefixed("se:", errors), prefixed("df:", freedom))
}

# The intervals of a linear model are Student's, as `confint` has them.
of_model <- function(fit) {
  generics <- asNamespace(if (isS4(fit)) "stats4" else "stats")
  coefficients <- if (inherits(fit, c("lme", "merMod"))) nlme::fixef else generics$coef
  estimates <- or_null(coefficients(fit))
  covariance <- or_null(as.matrix(generics$vcov(fit)))
  if (inherits(fit, "mlm")) estimates <- stats::setNames(c(estimates), rownames(covariance))
  if (!is.numeric(estimates) || !has_names(estimates)) {
    return(NULL)
  }
  errors <- if (!is.null(covariance)) sqrt(diag(covariance))
  if (any(names(estimates) %in% names(errors))) errors <- errors[names(estimates)]
  if (length(errors) != length(estimates)) errors <- NULL
  is_linear <- class(fit)[1] %in% c("lm", "mlm", "aov", "dynlm") && !is.null(errors)
  with_errors(plain(estimates), errors, if (is_linear) stats::df.residual(fit))
}

headings <- list(
  estimate = c("Estimate", "Value", "coef"), se = c("Std. Error", "Std.Error", "se(coef)"),
  freedom = c("df", "DF"), pvalue = "Pr(>|t|)"
)

column_of <- function(table, what) {
  if (length(name <- intersect(headings[[what]], colnames(table)))) as.numeric(table[, name[1]])
}

# A table of coefficients, as from `coeftest` or `coef(summary(fit))`.
is_table <- function(x) {
  is.matrix(x) && !is.null(column_of(x, "estimate")) && !is.null(column_of(x, "se"))
}

of_table <- function(table) {
  estimates <- stats::setNames(column_of(table, "estimate"), rownames(table))
  errors <- column_of(table, "se")
  freedom <- c(column_of(table, "freedom"), attr(table, "df"))
  if (is.null(freedom)) freedom <- freedom_behind(estimates / errors, column_of(table, "pvalue"))
  with_errors(estimates, errors, if (all(is.finite(freedom) & freedom > 0)) freedom)
}

# A table of t tests shows its degrees of freedom only through its p-values.
freedom_behind <- function(ratios, pvalues) {
  k <- which.min(abs(log(as.numeric(pvalues) / 0.05)))
  gap <- function(freedom) stats::pt(-abs(ratios[[k]]), freedom, log.p = TRUE) - log(pvalues[k] / 2)
  or_null(round(stats::uniroot(gap, c(0.5, 1e7), tol = 1e-6)$root, 3))
}

# NULL if `x` is not one estimator's result.
estimates_in <- function(x) {
  if (is_table(x)) {
    return(of_table(x))
  }
  if (isS4(x) || (is.list(x) && is.object(x) && !is.data.frame(x))) {
    return(of_model(x))
  }
  is_result <- function(entry) is.list(entry) || isS4(entry) || is_table(entry) || is_error(entry)
  if (!has_names(x) || (is.list(x) && any(vapply(x, is_result, NA)))) {
    return(NULL)
  }
  twice <- names(x)[duplicated(names(x))]
  if (length(twice)) refuse("an R estimator gave the name '", twice[1], "' twice")
  lapply(as.list(x), estimate)
}

# One result, or a list of several by name. `read` gives NULL for what is no result.
one_or_several <- function(value, name, read, expected) {
  if (is_nothing(value)) stop("the function returned ", if (is.null(value)) "NULL" else "NA")
  if (is_error(value)) stop(if (is.list(value)) value else attr(value, "condition"))
  if (!is.null(result <- read(value))) {
    return(result)
  }
  if (!is.list(value) || is.object(value) || !has_names(value)) refuse_result(name, value, expected)
  lapply(value, function(one) {
    if (is_nothing(one) || is_error(one)) {
      return(NULL)
    }
    if (is.null(result <- read(one))) refuse_result(name, one, expected)
    result
  })
}

results <- list(
  test = function(value, name) {
    expected <- "an htest, or a list with `statistic` and optionally `p.value`"
    one_or_several(value, name, function(x) if (is_test(x)) one_test(x), expected)
  },
  estimator = function(value, name) {
    expected <- paste(
      "a named vector or list such as c(b = 1), a model whose `coef` gives a named vector, or a",
      "table with the columns Estimate and Std. Error"
    )
    one_or_several(value, name, estimates_in, expected)
  },
  dgp = function(value, name) {
    if (is.null(value) || (is.list(value) && !has_names(value))) {
      refuse_result(name, value, "a vector, a matrix, a data frame or a list with names")
    }
    if (is.list(value)) {
      return(plain(with_template(value)))
    }
    columns <- colnames(value)
    has_columns <- is.matrix(value) && length(columns) > 1 && all(nzchar(columns))
    structure(plain(value), columns = if (has_columns && !anyDuplicated(columns)) enc2utf8(columns))
  }
)
