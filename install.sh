#!/bin/sh
# Installs a released cargo-aipkg on Linux, macOS or Git Bash, or else installs nothing.

# The release workflow fills in the URL of the copy that it publishes.
default_url=
default_version=0.1.0

# The exit status when there is no release to use here. Any other failure is 1.
UNAVAILABLE=2

usage() {
    cat << END
Usage: sh install.sh [vVERSION]

Downloads that release (by default v$default_version), checks its SHA-256, and installs it.

  AIPKG_RELEASES_URL  Where releases are, as {url}/v{version}/{asset}
  AIPKG_INSTALL_DIR   By default Cargo's bin folder if there is one, and else ~/.local/bin
  AIPKG_SOURCE_HASH   Accept only a release built from this source; see scripts/source-hash.sh
END
}

# fail MESSAGE [STATUS]
fail() {
    printf 'cargo-aipkg was not installed: %s\n' "$1" >&2
    exit "${2:-1}"
}

# matches TEXT REGEX: whether the text is one line, all of which matches.
matches() {
    [ "$(printf '%s' "$1" | wc -l)" -eq 0 ] && printf '%s\n' "$1" | LC_ALL=C grep -Eqx "$2"
}

# Sets `version`, `url`, `shown_url` and `folder`.
read_settings() {
    version=${1:-$default_version}
    version=${version#v}
    matches "$version" '[0-9]+\.[0-9]+\.[0-9]+([-+][0-9A-Za-z.+-]+)?' ||
        fail "'$1' is not a version such as v$default_version"

    url=${AIPKG_RELEASES_URL:-$default_url}
    url=${url%/}
    [ -n "$url" ] ||
        fail 'set AIPKG_RELEASES_URL, for example to https://github.com/OWNER/cargo-aipkg/releases/download'
    # The checksum comes from the same place as the archive, so plain HTTP would protect neither.
    matches "$url" '(https|file)://.+|http://([^/?#@]*@)?(127\.0\.0\.1|localhost|\[::1\])(:[0-9]+)?(/.*)?' ||
        fail 'the URL of the releases must start with https:// or file://, or be http:// on loopback'
    shown_url=$(printf '%s\n' "$url" | sed 's|://[^/]*@|://|')/v$version

    if [ -n "${AIPKG_INSTALL_DIR:-}" ]; then
        folder=$AIPKG_INSTALL_DIR
    elif [ -z "${HOME:-}" ]; then
        fail 'set AIPKG_INSTALL_DIR, since there is no HOME'
    elif [ -d "${CARGO_HOME:-$HOME/.cargo}/bin" ]; then
        folder=${CARGO_HOME:-$HOME/.cargo}/bin
    else
        folder=$HOME/.local/bin
    fi
    case $folder in -*) folder=./$folder ;; esac
}

# Sets `binary`, and `targets` to the builds that run here, the best first.
detect_system() {
    binary=cargo-aipkg
    system="$(uname -s) $(uname -m)"
    case $system in
        'Linux x86_64') targets='x86_64-unknown-linux-musl x86_64-unknown-linux-gnu' ;;
        'Linux aarch64' | 'Linux arm64') targets='aarch64-unknown-linux-musl aarch64-unknown-linux-gnu' ;;
        'Darwin arm64') targets=aarch64-apple-darwin ;;
        'Darwin x86_64') targets=x86_64-apple-darwin ;;
        # Windows on ARM runs x86-64 programs too.
        MINGW*64 | MSYS*64 | CYGWIN*64) targets=x86_64-pc-windows-msvc binary=cargo-aipkg.exe ;;
        *) fail "no binary is released for $system; build one with 'cargo install'" $UNAVAILABLE ;;
    esac
    for tool in curl tar gzip; do
        command -v $tool > /dev/null || fail "this script needs $tool" $UNAVAILABLE
    done
    for sha256 in sha256sum 'shasum -a 256'; do
        command -v "${sha256%% *}" > /dev/null && return
    done
    fail 'this script needs sha256sum or shasum' $UNAVAILABLE
}

# download ASSET FILE: returns curl's status, and leaves its message in `reason`.
download() {
    reason=$(curl --silent --show-error --fail --globoff --location --proto-redir =https --retry 2 \
        --connect-timeout 10 --speed-limit 1 --speed-time 30 --output "$2" "$url/v$version/$1" 2>&1)
}

# Downloads the first of `targets` that the release has, and sets `asset` to its name.
download_archive() {
    for target in $targets; do
        asset=cargo-aipkg-$target-v$version.tar.gz
        download "$asset" "$scratch/archive" && return
        # These mean that the server, or the folder, does not have it.
        case $? in 22 | 37) ;; *) break ;; esac
    done
    fail "could not download a binary for $system from $shown_url: $reason" $UNAVAILABLE
}

check_archive() {
    download "$asset.sha256" "$scratch/checksum" ||
        fail "could not download $shown_url/$asset.sha256: $reason"
    expected=$(head -n 1 "$scratch/checksum" | LC_ALL=C cut -c 1-64 | LC_ALL=C tr A-F a-f)
    if ! matches "$expected" '[0-9a-f]{64}'; then
        gzip -t < "$scratch/archive" 2> /dev/null ||
            fail "$shown_url gave no release, but perhaps a page that asks you to sign in" $UNAVAILABLE
        fail "$shown_url/$asset.sha256 does not start with a SHA-256"
    fi
    actual=$($sha256 < "$scratch/archive" | cut -c 1-64)
    [ "$actual" = "$expected" ] ||
        fail "wrong checksum: $shown_url/$asset has the SHA-256 $actual, and should have $expected"

    gzip -dc < "$scratch/archive" > "$scratch/tar" || fail "could not unpack $asset"
    if [ -n "${AIPKG_SOURCE_HASH:-}" ] && [ "$(extract source-hash 2> /dev/null)" != "$AIPKG_SOURCE_HASH" ]; then
        fail "release v$version was built from other source" $UNAVAILABLE
    fi
}

# Prints one file of the archive. Nothing in an archive can choose where it is written.
extract() {
    tar -xOf - "$1" < "$scratch/tar"
}

# Tries the binary beside its place and then renames it, so an earlier one is never half replaced.
install_binary() {
    extract $binary > "$scratch/binary" || fail "$asset does not hold $binary"
    [ ! -d "$folder/$binary" ] || fail "$folder/$binary is a folder"
    if ! { mkdir -p "$folder" && staging=$(mktemp -d "$folder/.cargo-aipkg.XXXXXX") &&
        cp "$scratch/binary" "$staging/$binary" && chmod 755 "$staging/$binary"; }; then
        fail "could not write in $folder; set AIPKG_INSTALL_DIR to another folder"
    fi
    reported=$("$staging/$binary" --version < /dev/null) ||
        fail "the binary in $asset does not run on this system" $UNAVAILABLE
    [ "$reported" = "cargo-aipkg $version" ] || fail "the binary in $asset is not version $version"
    mv -f "$staging/$binary" "$folder/$binary" || fail "could not replace $folder/$binary"
}

main() {
    set -eu
    case ${1:-} in -h | --help) usage && exit ;; esac
    [ $# -le 1 ] || fail 'the only argument is a version; see --help'
    read_settings "$@"
    detect_system

    scratch=$(mktemp -d) staging=
    trap 'rm -rf "$scratch" ${staging:+"$staging"}' EXIT
    trap 'exit 1' HUP INT TERM
    download_archive
    check_archive
    install_binary

    printf 'Installed cargo-aipkg %s in %s\n' "$version" "$folder"
    case :$PATH: in
        *:"${folder%/}":*) ;;
        *) [ -n "${AIPKG_INSTALL_DIR:-}" ] || echo 'Add that folder to your PATH.' ;;
    esac
}

# The braces make this a syntax error if the script itself was cut short on its way here.
{ main "$@"; }
