#!/usr/bin/env bash
# Runs the tool on x86-64 Linux, on ARM Linux under qemu and on Windows under Wine, and checks that
# all three give the same results. Wine has neither Cargo nor git, so it packs no crate.
#
#   scripts/cross-check.sh [STEP...]
#
# The steps are build, pack, export, bump, plugin, install, remove and open_file. By default all of
# them run. Without `build`, the binaries of the last build are used. They are kept in
# $CROSS_TARGET_DIR.
#
# It needs x86-64 Debian 12 with these packages. Debian's Rust has the standard library's source, so
# it can build for any target.
#
#   rustc-web cargo-web rust-web-src gcc-mingw-w64-x86-64-win32 wine wine64
#   gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
set -euo pipefail
scripts=$(dirname "$0")
cd "$scripts/.."

repository=$PWD
built=$(realpath --canonicalize-missing "${CROSS_TARGET_DIR:-${TMPDIR:-/tmp}/cross-target}")
systems=(linux arm windows)
export WINEPREFIX=$built/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml='
unset "${!AIPKG_@}"

fail() {
    echo "error: $*" >&2
    exit 1
}

# Runs the tool on the current `$system`.
aipkg() {
    case $system in
        linux) "$built/cargo-aipkg" "$@" ;;
        arm) qemu-aarch64 -L /usr/aarch64-linux-gnu "$built/aarch64-unknown-linux-gnu/debug/cargo-aipkg" "$@" ;;
        windows) wine "$built/x86_64-pc-windows-gnu/debug/cargo-aipkg.exe" "$@" ;;
    esac < /dev/null
}

build() {
    mkdir -p "$built"
    nice cargo build --locked --target-dir target
    cp target/debug/cargo-aipkg "$built/"
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_PROFILE_DEV_DEBUG=0 CARGO_INCREMENTAL=0 \
        CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
        nice /usr/bin/cargo build -Zbuild-std --locked --target-dir "$built" \
        --target aarch64-unknown-linux-gnu --target x86_64-pc-windows-gnu
}

# Rust takes random numbers from a library that Wine 8 lacks, and without it exits in silence.
prepare_wine() {
    local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [ -d "$WINEPREFIX" ] || wineboot --init
    [ -f "$library" ] || x86_64-w64-mingw32-gcc -shared -o "$library" -x c - -ladvapi32 << 'END'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return RtlGenRandom(data, size); }
END
}

# while_open FILE ARGS...: runs the tool while another program reads FILE. On Windows, that program
# lets nobody replace or delete the file.
while_open() {
    local file=$1
    shift
    if [ "$system" != windows ]; then
        aipkg "$@" 3< "$file"
        return
    fi
    x86_64-w64-mingw32-gcc -o "$built/while-open.exe" -x c - << 'END'
#include <process.h>
#include <stdio.h>
int main(int count, const char **args) { return fopen(args[1], "r") ? _spawnv(_P_WAIT, args[2], args + 2) : 99; }
END
    wine "$built/while-open.exe" "$file" "$built/x86_64-pc-windows-gnu/debug/cargo-aipkg.exe" "$@" < /dev/null
}

# Writes the package `kit` in the current folder: the example's content, a script server, a server
# with one program for each system, and a skill with CRLF and a file name that is not ASCII.
write_package() {
    mkdir -p kit/tools/{any,linux-x64,linux-arm64,win-x64} kit/shared/skills/notes
    cp -R "$repository"/examples/git-helpers/{shared,apm} kit/
    printf -- '---\r\nname: notes\r\ndescription: Takes notes.\r\n---\r\nWrite it down.\r\n' > kit/shared/skills/notes/SKILL.md
    echo 'A glossary.' > kit/shared/skills/notes/café.md
    echo 'process.stdin.resume();' > kit/tools/any/server.js
    echo 'A program.' | tee kit/tools/{linux-x64/index,linux-arm64/index,win-x64/index.exe} > /dev/null
    cat > kit/kit.aispec << 'END'
{
  "schema": "https://aipkg.org/schemas/aispec/1.0.0",
  "id": "kit",
  "version": "1.0.0",
  "description": "A package to compare systems with.",
  "authors": ["Tests"],
  "licenseExpression": "MIT",
  "capabilities": ["skill", "command", "mcp-server"],
  "permissions": ["process:exec"],
  "mcpServers": [
    { "name": "notes", "transport": "stdio", "command": "node", "args": ["{install_path}/tools/any/server.js"] },
    { "name": "index", "transport": "stdio", "command": "index" }
  ]
}
END
}

# Publishes `kit`, and enters a project that has a server of its own, in a file with CRLF.
enter_project() {
    aipkg push kit --source registry
    mkdir project
    printf '{\r\n  "mcpServers": {\r\n    "mine": { "command": "mine" }\r\n  }\r\n}\r\n' > project/.mcp.json
    cp -R project project-before
    cd project
}

install_kit() {
    aipkg install kit -p claude-code -p cursor --source ../registry
}

# Each step starts in an empty folder with `kit` in it, and leaves in `$result` what must be the same
# on every system.

step_pack() {
    aipkg pack kit --output out
    aipkg inspect out/kit.1.0.0.aipkg --extract out/extracted
    cp -R out/. "$result"
}

step_export() {
    aipkg export kit -o out --zip
    aipkg export kit -o out --zip --check
    # The second export has to replace one file and remove another.
    echo 'Then read it back.' >> kit/shared/skills/notes/SKILL.md
    rm kit/shared/skills/notes/café.md
    aipkg export kit -o out --zip
    cp -R out/. "$result"
}

step_bump() {
    aipkg push kit --source registry
    rm -r kit/shared/skills/notes
    aipkg bump kit --source registry
    grep -q '"version": "2.0.0"' kit/kit.aispec || fail "the version is not 2.0.0"
    aipkg push kit --source registry
    cp -R kit/kit.aispec registry "$result"
}

# Packs and bumps a native plugin, which has its version in two files.
step_plugin() {
    mkdir -p plugin/.claude-plugin plugin/.cursor-plugin
    cp -R kit/shared/skills plugin/
    echo '{ "name": "plugin", "version": "1.0.0", "description": "A plugin.", "author": { "name": "Tests" }, "license": "MIT" }' |
        tee plugin/.{claude,cursor}-plugin/plugin.json > /dev/null
    aipkg pack plugin --output out
    rm -r plugin/skills/notes
    aipkg bump plugin --baseline-file out/plugin.1.0.0.aipkg
    grep -q '"version": "2.0.0"' plugin/.cursor-plugin/plugin.json || fail "the version is not 2.0.0"
    aipkg export plugin -o out/export --platform codex --platform gemini-cli
    cp -R out plugin/.{claude,cursor}-plugin "$result"
}

# `.mcp.json` is not compared, since it may name the project's folder.
step_install() {
    enter_project
    install_kit
    aipkg restore --locked
    grep -q '"mine"' .mcp.json || fail "the project's own server is gone"
    grep -q 'server\.js' .mcp.json || fail "the package's server is missing"
    if grep -rE '\\[?][\\]' .; then fail 'a verbatim Windows path was written'; fi
    cp -R aipkg.config.json aipkg.lock.json .claude/skills "$result"
    local program=.aipkg/kit/tools/index
    grep -qF "$program\"" .mcp.json || fail "the server does not start $program"
    # Windows adds `.exe` to a command by itself.
    if [ "$system" = windows ]; then program+=.exe; fi
    rm "$program"
    find . -type f | LC_ALL=C sort > "$result/files"
}

step_remove() {
    enter_project
    install_kit
    aipkg remove kit
    diff -r --exclude aipkg.config.json --exclude aipkg.lock.json ../project-before .
    cp -R . "$result"
}

# change_open_file FILE ARGS...: runs a command that replaces FILE while the file is open. On Windows
# it must fail and change nothing, and then work once the file is closed.
change_open_file() {
    local before status=0 expected=0
    before=$(mktemp -d -p "$scratch")
    cp -R . "$before"
    while_open "$@" || status=$?
    if [ "$system" = windows ]; then expected=101; fi
    [ "$status" = "$expected" ] || fail "$2 exited with $status, and should have with $expected"
    if [ "$system" = windows ]; then
        diff -r "$before" . || fail "$2 failed, but changed files"
        aipkg "${@:2}"
    fi
}

step_open_file() {
    aipkg export kit -o out
    enter_project
    change_open_file .mcp.json install kit -p claude-code --source ../registry
    cd ..
    echo 'Then read it back.' >> kit/shared/skills/notes/SKILL.md
    change_open_file kit/kit.aispec bump kit --source registry
    # `export` renames a plugin's whole folder. Wine allows that with a file open in it, which Windows
    # should not, so the file here is one that is replaced singly.
    change_open_file out/.claude-plugin/marketplace.json export kit -o out
    cp -R project/.claude/skills kit/kit.aispec out "$result"
}

compare() {
    local step=$1 system result
    for system in "${systems[@]}"; do
        echo "== $step on $system"
        result=$scratch/results/$step/$system
        mkdir -p "$result" "$scratch/$step on $system"
        (
            cd "$scratch/$step on $system"
            write_package
            "step_$step"
        )
        [ -n "$(ls -A "$result")" ] || fail "$step left nothing to compare on $system"
        diff -r "$result/../linux" "$result" || fail "$step differs between linux and $system"
    done
    echo "== $step is the same on all three"
}

[ $# -gt 0 ] || set -- build pack export bump plugin install remove open_file
for step; do
    [ "$step" = build ] || declare -F "step_$step" > /dev/null || fail "there is no step '$step'"
done

# Wine needs a UTF-8 locale to read the file names.
export LC_ALL=C.UTF-8
scratch=$(mktemp -d)
trap 'echo "The files are in $scratch" >&2' EXIT
for step; do
    if [ "$step" = build ]; then
        build
    else
        prepare_wine
        compare "$step"
    fi
done
trap - EXIT
rm -rf "$scratch"
