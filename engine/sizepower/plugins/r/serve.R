# Runs a plug-in file, and answers the requests of process.py until its socket closes.
#
# Nothing here is global, and base R comes before the user's names, so neither disturbs the other.

local(envir = new.env(parent = .BaseNamespaceEnv), {
  script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
  here <- dirname(gsub("~+~", " ", script, fixed = TRUE)) # which is how Rscript passes a space
  for (file in c("sources.R", "inspect.R", "results.R")) {
    sys.source(file.path(here, file), environment())
  }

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
      marked <- marked_functions(parsed(path, keep_source = TRUE), path)
      list(marked, described_globals(statements, options_set()))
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
        given <- list(.sample = restored(samples[[k]]))
        answer(results[[role]](eval(call, given, globalenv()), name))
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
