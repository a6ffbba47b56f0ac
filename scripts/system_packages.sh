#!/bin/sh
# What pip cannot bring: a C compiler for the forms, and the libraries that gmsh's wheel links to.
set -eu

packages="gcc libc6-dev libgomp1 libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1"

if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq
    # shellcheck disable=SC2086
    DEBIAN_FRONTEND=noninteractive exec apt-get install -qq --no-install-recommends $packages "$@"
fi
echo "dmodel needs a C compiler and gmsh's libraries. On Debian or Ubuntu, run:" >&2
echo "    sudo apt-get install $packages" >&2
exit 1
