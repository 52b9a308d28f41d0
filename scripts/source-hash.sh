#!/usr/bin/env bash
# Prints a hash of this copy of the project. A release records it, and the Action runs that release
# only if its own copy has the same hash.
#
# Every file counts, apart from the folders named below, which no build reads. So a new kind of build
# input, such as a `build.rs`, cannot be forgotten.
set -euo pipefail
scripts=$(dirname "$0")
cd "$scripts/.."

sha256=(sha256sum)
command -v sha256sum > /dev/null || sha256=(shasum -a 256)

# Git Bash puts `*` before each name, where other systems put a space.
find . \( -path ./.git -o -path ./target -o -path ./examples -o -path ./fuzz -o -path ./tests \) -prune \
    -o \( -type f -o -type l \) -exec "${sha256[@]}" {} + |
    sed 's/ \*/  /' | LC_ALL=C sort | "${sha256[@]}" | cut -c 1-64
