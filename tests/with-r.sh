#!/usr/bin/env bash
# Runs a command once R is installed, with the packages that the tests and the manual use.
set -euo pipefail

wanted='for (p in c("MASS", "lmtest", "nortest", "sandwich", "strucchange", "survival")) loadNamespace(p)'
if ! Rscript -e "$wanted" >/dev/null 2>&1; then
  packages=(r-base-core r-cran-lmtest r-cran-nortest r-cran-sandwich r-cran-strucchange
    r-cran-survival r-cran-mass)
  if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
    echo "Install these Debian packages, or their like, first: ${packages[*]}" >&2
    exit 1
  fi
  export DEBIAN_FRONTEND=noninteractive
  apt-get update -qq
  apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
fi
exec "$@"
