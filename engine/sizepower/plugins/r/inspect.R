# Find the marked functions of a plug-in file, and describe its globals for their fingerprints.

# The name of the function that is called, without its package.
head_of <- function(x) if (is.call(x)) sub("^[[:alnum:].]+::", "", deparse(x[[1]])[1]) else ""

is_assignment <- function(x) head_of(x) %in% c("<-", "=", "<<-")

# For each mark: its line, the role, the function's name, and the defaults of its parameters.
marked_functions <- function(code, path) {
  tokens <- utils::getParseData(code)
  pattern <- "^#+'?\\s*@sizepower\\b\\s*"
  marks <- tokens[tokens$token == "COMMENT" & grepl(pattern, tokens$text), ]
  firsts <- vapply(attr(code, "srcref"), function(place) place[[1]], 0L)
  lasts <- vapply(attr(code, "srcref"), function(place) place[[3]], 0L)
  lapply(seq_len(NROW(marks)), function(k) {
    line <- marks$line1[k]
    following <- match(TRUE, lasts >= line)
    statement <- if (!is.na(following) && firsts[following] > line) code[[following]]
    name <- if (is_assignment(statement) && !is.call(statement[[2]])) as.character(statement[[2]])
    f <- if (!is.null(name)) get0(name, globalenv(), "function", inherits = FALSE)
    if (is.null(f) || !length(formals(args(f)))) {
      refuse(path, ", line ", line, ": the mark must stand above a function with at least one ",
             "argument, as in `name <- function(x) ...`")
    }
    list(line, trimws(sub(pattern, "", marks$text[k])), name, defaults_of(f))
  })
}

# A list of the default if it is a constant, an empty list if R must find it, and NULL for none.
defaults_of <- function(f) {
  arguments <- as.list(formals(args(f)))[-1]
  arguments <- arguments[names(arguments) != "..."]
  asks <- "missing" %in% all.names(body(f))
  lapply(stats::setNames(nm = names(arguments)), function(name) {
    if (asks) {
      return(list())
    }
    if (identical(arguments[[name]], quote(expr = ))) {
      return(NULL)
    }
    default <- arguments[[name]]
    if (head_of(default) == "-" && length(default) == 2 && is.numeric(default[[2]])) {
      default <- -default[[2]]
    }
    if (is.name(default) && as.character(default) %in% c("T", "F")) default <- default == "T"
    is_constant <- is.atomic(default) && !is.complex(default) && !anyNA(default)
    if (is.null(default) || is_constant) list(default) else list()
  })
}

package_named <- function(call) {
  is_plain <- length(call) > 1 && !"character.only" %in% names(call)
  by_symbol <- head_of(call) %in% c("library", "require", "::", ":::")
  package <- if (is_plain) call[[2]]
  if (is.character(package) || (by_symbol && is.name(package))) as.character(package)
}

required_at_top <- function(code) {
  unlist(lapply(code[vapply(code, head_of, "") == "require"], package_named))
}

# What a value holds, without comments or layout, and the names and packages that it mentions.
described <- function(value) {
  names <- packages <- optional <- character()
  seen <- list()
  sourced <- list()

  look_at <- function(code) {
    if (is.name(code)) names <<- c(names, as.character(code))
    if (is.character(code) && length(code) < 100) {
      names <<- c(names, code, unlist(strsplit(code, "[^[:alnum:]._]+", useBytes = TRUE)))
    }
    if (is.call(code)) {
      head <- head_of(code)
      if (head %in% c("library", "::", ":::")) packages <<- c(packages, package_named(code))
      if (head %in% c("require", "requireNamespace")) optional <<- c(optional, package_named(code))
      if (head == "source" && length(code) > 1 && is.character(code[[2]])) look_into(code[[2]])
    }
    if (is.call(code) || is.pairlist(code) || is.expression(code)) {
      parts <- as.list(code)
      for (k in seq_along(parts)) if (!identical(parts[[k]], quote(expr = ))) look_at(parts[[k]])
    }
  }

  # A file that a function sources when it is called.
  look_into <- function(file) {
    if (!file %in% names(sourced)) {
      sourced[[file]] <<- ""
      sourced[[file]] <<- tryCatch(content(parsed(file)), error = function(error) "")
    }
  }

  content <- function(x) {
    if (is.environment(x)) {
      if (nzchar(environmentName(x)) || any(vapply(seen, identical, NA, x))) {
        return(environmentName(x))
      }
      seen <<- c(seen, x)
      entries <- sort(ls(x, all.names = TRUE), method = "radix")
      held <- lapply(entries, function(name) or_null(content(get(name, x))))
      return(list(entries, held, content(parent.env(x))))
    }
    if (is.function(x)) {
      if (is.primitive(x) || isNamespace(environment(x))) {
        return(deparse(x))
      }
      return(list(content(call("function", formals(x), body(x))), content(environment(x))))
    }
    if (is.language(x)) {
      look_at(x)
      return(deparse(x, control = c("keepInteger", "keepNA", "niceNames", "digits17")))
    }
    look_at(x)
    held <- switch(typeof(x),
      list = ,
      pairlist = lapply(unname(as.list(unclass(x))), content),
      logical = ,
      integer = ,
      double = ,
      character = plain(as.vector(unclass(x))),
      complex = ,
      raw = as.character(x),
      typeof(x)
    )
    list(typeof(x), held, if (!is.null(attributes(x))) lapply(attributes(x), content))
  }

  held <- content(value)
  list(list(held, unname(sourced)), unique(names[!is.na(names)]), setdiff(packages, optional))
}

# Each global, and under the name "" the statements, options and methods that bear on them all.
described_globals <- function(statements, options) {
  names <- ls(globalenv(), all.names = TRUE)
  names <- names[!startsWith(names, ".__") & names != ".Random.seed"]
  globals <- lapply(mget(names, globalenv()), described)

  heads <- vapply(statements, head_of, "")
  others <- statements[!vapply(statements, is_assignment, NA) & heads != "source"]
  is_method <- vapply(names, function(name) {
    isTRUE(or_null(utils::isS3method(name, envir = globalenv())))
  }, NA)
  # A demonstration at the end of a file mentions functions, but does not call them later.
  registered <- described(statements[grepl("^(set[A-Z]|register|\\.S3method)", heads)])
  mentioned <- c(registered[[2]], names[is_method])
  everywhere <- list(described(list(others, options))[[1]], mentioned, registered[[3]])
  stats::setNames(c(globals, list(everywhere)), c(names, ""))
}
