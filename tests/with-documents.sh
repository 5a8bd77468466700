#!/usr/bin/env bash
# Runs a command once pdflatex, LibreOffice, Chromium and a Chinese font are installed.
set -euo pipefail

is_ready() {
  for program in pdflatex pdftotext soffice chromium fc-list; do
    command -v "$program" >/dev/null || return 1
  done
  kpsewhich booktabs.sty >/dev/null && [ -n "$(fc-list :lang=zh)" ]
}

if ! is_ready; then
  packages=(texlive-latex-recommended poppler-utils libreoffice-writer libreoffice-calc chromium
    fontconfig fonts-wqy-microhei)
  if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
    echo "Install these Debian packages, or their like, first: ${packages[*]}" >&2
    exit 1
  fi
  export DEBIAN_FRONTEND=noninteractive
  apt-get update -qq
  apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
fi
exec "$@"
