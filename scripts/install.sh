#!/bin/sh
# Install packages into a virtual environment, and create it first if it is missing or unusable.
#
#     PYTHON=python3 sh scripts/install.sh .venv/bin --editable .
#
# The first argument is the environment's folder of programs. The rest go to `pip install`,
# through uv if it is there.
set -eu
bin=$1
venv=$(dirname "$bin")
shift

is_recent() {
  "$@" -c 'import sys; sys.exit(sys.version_info < (3, 15))' 2>/dev/null
}

# The marker stays until the first install succeeds, so it also reveals one that was killed.
unfinished=$venv/unfinished
trap 'if [ -e "$unfinished" ]; then rm -rf "$venv"; fi' EXIT
trap 'exit 130' HUP INT TERM

if [ -e "$unfinished" ] || ! is_recent "$bin/python" || [ ! -x "$bin/pip" ]; then
  # PYTHON has no quotes, because it may have arguments, as in `py -3.15`.
  if ! is_recent $PYTHON; then
    found=$($PYTHON --version 2>&1) || found="not a working Python"
    echo "sizepower needs Python 3.15 or later, but '$PYTHON' is $found." >&2
    echo "Name a newer one, for example: make PYTHON=python3.15" >&2
    exit 1
  fi
  rm -rf "$venv"
  mkdir "$venv"
  touch "$unfinished"
  $PYTHON -m venv "$venv"
fi

echo "Installing into $venv, which can take a minute or two."
# uv is faster, but it does not read pip's settings, such as a site's own index. So pip takes over
# if uv fails. Without bytecode, every import would be several times slower.
if ! { command -v uv > /dev/null &&
  uv pip install --quiet --compile-bytecode --python "$bin/python" "$@"; }; then
  "$bin/python" -m pip install --quiet "$@"
fi
rm -f "$unfinished"
