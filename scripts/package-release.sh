#!/usr/bin/env bash
# Writes a release's archive for one target, and its checksum.
#
#   scripts/package-release.sh TARGET BINARY FOLDER
#
# `install.sh`, and `[package.metadata.binstall]` in Cargo.toml, rely on this name and layout.
set -euo pipefail
target=$1 binary=$2 folder=$3
root=$(dirname "$0")/..

version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$root/Cargo.toml" | head -n 1)
archive=cargo-aipkg-$target-v$version.tar.gz
content=$(mktemp -d)
trap 'rm -rf "$content"' EXIT

cp "$binary" "$root"/{README.md,LICENSE-APACHE,LICENSE-MIT} "$content"
bash "$root/scripts/source-hash.sh" > "$content/source-hash"
mkdir -p "$folder"
(cd "$content" && tar -czf - -- *) > "$folder/$archive"
cd "$folder"
openssl dgst -sha256 -r "$archive" > "$archive.sha256"
