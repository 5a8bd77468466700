# Run the user's files from the text that Python holds, and keep track of what they did.

folder <- NULL # the working folder, which a worker on another machine may lack
statements <- list() # those that have run at the top level
is_loading <- TRUE

move_to <- function(path) {
  folder <<- path
  if (dir.exists(path)) setwd(path)
}

whole_path <- function(file) {
  if (grepl("^(/|~|\\\\|[A-Za-z]:)", file)) {
    return(path.expand(file))
  }
  file.path(if (is.null(folder) || dir.exists(folder)) getwd() else folder, file)
}

# Python has the text, so a worker needs no shared file system.
parsed <- function(file, keep_source = FALSE) {
  send(list("read", c(whole_path(file), file), NULL))
  if (is.null(text <- receive())) stop("cannot open the file '", file, "'", call. = FALSE)
  lines <- strsplit(text, "\n", fixed = TRUE)[[1]]
  origin <- if (keep_source) srcfilecopy(file, lines) else basename(file)
  parse(text = lines, keep.source = keep_source, srcfile = origin, encoding = "UTF-8")
}

source_as_sent <- function(file, local = FALSE, ..., chdir = FALSE) {
  where <- if (isTRUE(local)) parent.frame() else if (isFALSE(local)) globalenv() else local
  if (!is.character(file)) {
    return(source(file, where, ...))
  }
  code <- parsed(file)
  if (chdir) {
    before <- whole_path(".")
    on.exit(move_to(before))
    move_to(dirname(whole_path(file)))
  }
  value <- NULL
  for (statement in code) value <- eval(statement, where)
  if (is_loading) statements <<- c(statements, as.list(code))
  invisible(list(value = value, visible = FALSE))
}

options(device = function(...) grDevices::pdf(NULL)) # so that a plot writes no file
usual_options <- options()

# Those that the user's code names, since a package may set its own for the machine.
options_set <- function() {
  words <- unlist(strsplit(deparse(statements), "[^[:alnum:]._]+", useBytes = TRUE))
  named <- options()[intersect(names(options()), words)]
  named[!vapply(names(named), function(name) identical(named[[name]], usual_options[[name]]), NA)]
}
