#!/usr/bin/env bash
# Runs a command once R is installed, with the packages that the tests and the manual use.
set -euo pipefail

wanted='for (p in c("MASS", "lmtest", "nortest", "sandwich", "strucchange", "survival")) loadNamespace(p)'
if ! Rscript -e "$wanted" >/dev/null 2>&1; then
  packages=(r-base-core r-cran-lmtest r-cran-nortest r-cran-sandwich r-cran-strucchange
    r-cran-survival r-cran-mass)
  bash "$(dirname "$0")/install-packages.sh" "${packages[@]}"
fi
exec "$@"
