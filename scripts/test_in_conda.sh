#!/bin/sh
# Run the tests on conda-forge's DOLFINx. Arguments go to pytest.
# CONDA is micromamba, mamba or conda, and ENVIRONMENT the folder that it creates or reuses.
set -eu
cd "$(dirname "$0")/.."
CONDA="${CONDA:-micromamba}"
ENVIRONMENT="${ENVIRONMENT:-$PWD/.conda}"

if [ ! -e "$ENVIRONMENT/installed" ]; then
    "$CONDA" env create --yes --quiet --prefix "$ENVIRONMENT" --file environment.yml
    "$CONDA" install --yes --quiet --prefix "$ENVIRONMENT" --override-channels --channel conda-forge \
        hatchling hypothesis ipykernel jax nbclient nbformat python-build pytest pytest-timeout pytest-xdist
    touch "$ENVIRONMENT/installed"
fi
"$CONDA" run --prefix "$ENVIRONMENT" python -m pip install --quiet --no-deps --editable .
"$CONDA" run --prefix "$ENVIRONMENT" python -m pytest --numprocesses "${JOBS:-2}" --dist loadfile "$@"
