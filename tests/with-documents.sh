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
  bash "$(dirname "$0")/install-packages.sh" "${packages[@]}"
fi
exec "$@"
