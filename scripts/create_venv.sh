#!/bin/sh
# Create .venv with the first Python 3.12 or later that can be found.
set -eu

suits() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; }

suits .venv/bin/python && .venv/bin/python -m pip --version >/dev/null 2>&1 && exit 0
if [ -n "${PYTHON:-}" ]; then
    set -- "$PYTHON"
else
    set -- python3.12 python3 python3.13 python3.14 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python3
fi
for candidate in "$@"; do
    if suits "$candidate"; then
        exec "$candidate" -m venv --clear .venv
    fi
done
echo "dmodel needs Python 3.12 or later, and none was found." >&2
echo "Install one, or name it: make PYTHON=/path/to/python3.12" >&2
exit 1
