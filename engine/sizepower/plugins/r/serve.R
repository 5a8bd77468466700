# Runs a plug-in file, and answers the requests of process.py until its socket closes.
#
# Nothing here is global, and base R comes before the user's names, so neither disturbs the other.

local(envir = new.env(parent = .BaseNamespaceEnv), {
  here <- dirname(gsub("~+~", " ", sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)),
    fixed = TRUE
  ))
  for (file in c("results.R", "inspect.R")) sys.source(file.path(here, file), environment())

  socket <- socketConnection("127.0.0.1", as.integer(Sys.getenv("SIZEPOWER_PORT")),
    blocking = TRUE, open = "r+b", timeout = 1e8, options = "no-delay"
  )
  writeBin(charToRaw(Sys.getenv("SIZEPOWER_TOKEN")), socket)

  receive <- function() {
    size <- readBin(socket, "integer", endian = "big")
    if (!length(size)) quit("no")
    unserialize(readBin(socket, "raw", size))
  }

  send <- function(answer) {
    data <- serialize(answer, NULL, version = 2)
    writeBin(c(writeBin(length(data), raw(), endian = "big"), data), socket)
  }

  # The user's files ---------------------------------------------------------------------------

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

  # The requests -------------------------------------------------------------------------------

  requests <- list(
    load = function(path) {
      attach(list(source = source_as_sent), name = "sizepower", warn.conflicts = FALSE)
      set.seed(1) # so that every worker gets the same from any draws at the top level
      move_to(dirname(path))
      # `require` would only warn, and every replication would then fail.
      for (package in required_at_top(parsed(path))) loadNamespace(package)
      suppressPackageStartupMessages(source_as_sent(path))
      is_loading <<- FALSE
      NULL
    },
    describe = function(path) {
      list(marked_functions(parsed(path, keep_source = TRUE), path), described_globals(statements, options_set()))
    },
    versions = function(packages) {
      for (package in packages) suppressPackageStartupMessages(loadNamespace(package))
      loaded <- sort(loadedNamespaces(), method = "radix")
      versions <- lapply(loaded[loaded != "base"], function(name) unname(getNamespaceVersion(name)))
      names(versions) <- paste("R package", loaded[loaded != "base"])
      r <- paste(R.version$major, R.version$minor, sep = ".")
      c(list(R = r), versions[unlist(versions) != r]) # R's own packages have its version
    },
    values = function(name, role, arguments, samples, seeds) {
      # The sample goes by a name, since many tests deparse their argument.
      call <- as.call(c(as.name(name), quote(.sample), arguments))
      lecuyer_with_inversion <- 10407L
      lapply(seq_along(samples), function(k) {
        assign(".Random.seed", c(lecuyer_with_inversion, seeds[[k]]), globalenv())
        answer(results[[role]](eval(call, list(.sample = restored(samples[[k]])), globalenv()), name))
      })
    }
  )

  failure <- function(error) {
    message <- enc2utf8(paste(conditionMessage(error), collapse = " "))
    if (inherits(error, "packageNotFoundError")) {
      return(list("missing", error$package))
    }
    if (inherits(error, "sizepower_refusal")) {
      return(list("refusal", message))
    }
    is_memory <- grepl("^cannot allocate (vector|memory)|memory (exhausted|limit)", message)
    list(if (is_memory) "memory" else "error", gsub("\\s+", " ", message))
  }

  # The outcome of some work, its value or message, and its warnings.
  answer <- function(work) {
    warnings <- character()
    count <- function(warning) {
      if (getOption("warn") < 2) {
        warnings[length(warnings) + 1] <<- enc2utf8(conditionMessage(warning))
        tryInvokeRestart("muffleWarning")
      }
    }
    result <- tryCatch(withCallingHandlers(list("value", work), warning = count), error = failure)
    c(result, list(warnings))
  }

  repeat {
    request <- receive()
    send(answer(do.call(requests[[request[[1]]]], request[-1])))
  }
})
