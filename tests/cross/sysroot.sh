#!/bin/bash
# Unpacks Debian's aarch64 libraries into FOLDER/include and FOLDER/lib, without installing them.
set -euo pipefail
root=$1
[[ -d $root ]] && exit
packages=(libmetis-dev libmetis5 libopenblas-openmp-dev libopenblas0-openmp liblapacke-dev liblapacke libtmglib3
    libgfortran5 libcmocka-dev libcmocka0)

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch"/{lists/partial,cache,root/include,root/lib} "$(dirname "$root")"
cd "$scratch"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
    -o Dir::State::Lists="$scratch/lists" -o Dir::Cache="$scratch/cache" -o Dir::State::status=/dev/null)
"${apt[@]}" update || true # a source without this architecture is no obstacle
"${apt[@]}" download "${packages[@]}"
for package in *.deb; do dpkg-deb -x "$package" files; done
cp -L files/usr/include/*.h files/usr/include/aarch64-linux-gnu/openblas-openmp/*.h root/include
cp -P files/usr/lib/aarch64-linux-gnu/{,openblas-openmp/}lib*.so* root/lib
mv root "$root"
