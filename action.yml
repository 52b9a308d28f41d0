name: cargo-aipkg
description: Check an AI•Pkg package's version bump on pull requests, and publish it on release tags
branding:
  icon: package
  color: orange

inputs:
  command:
    description: "`auto`, `pack`, `check` or `push`. `auto` packs and checks, and pushes on a release tag"
    default: auto
  manifest-path:
    description: The folder of the package, plugin or marketplace, or a `Cargo.toml` or `.aispec`
  package:
    description: Members of a workspace or plugins of a marketplace, by name
  workspace:
    description: Take every member that has an `aipkg` table
    default: "false"
  source:
    description: A registry's URL, or a folder
  api-key:
    description: The registry's API key
  baseline:
    description: "`registry`, `tag` or `branch`. By default the registry if a source is set, and else tags, or the base branch for a native plugin that has none"
  require-bump:
    description: "The lowest level that fails while the version is unchanged: `patch`, `minor`, `major` or `never`"
  dry-run:
    description: Do all but the upload
    default: "false"
  skip-duplicate:
    description: Succeed if this version is already published with the same content
    default: "true"
  no-check:
    description: Release without checking the version bump. Pull requests are still checked
    default: "false"
  export:
    description: After a passing check, write each client's native plugin to this folder
  deny-warnings:
    description: Treat every warning as an error
    default: "false"
  binary:
    description: Use this `cargo-aipkg` executable, and download or build nothing
  releases-url:
    description: A mirror of this Action's releases, with files at `{url}/v{version}/{asset}`

outputs:
  id:
    description: The package's id
    value: ${{ steps.run.outputs.id }}
  version:
    description: The package's version
    value: ${{ steps.run.outputs.version }}
  path:
    description: The archive, relative to the workspace. Empty for a native plugin that is only checked
    value: ${{ steps.run.outputs.path }}
  sha256:
    description: The archive's SHA-256
    value: ${{ steps.run.outputs.sha256 }}
  content-hash:
    description: The hash of what the archive holds
    value: ${{ steps.run.outputs.content-hash }}
  required-bump:
    description: "`none`, `patch`, `minor` or `major`"
    value: ${{ steps.run.outputs.required-bump }}
  suggested-version:
    description: The lowest version that passes the check
    value: ${{ steps.run.outputs.suggested-version }}
  published:
    description: "`true` if this run uploaded a package"
    value: ${{ steps.run.outputs.published }}
  report:
    description: The JSON report, which covers every package
    value: ${{ steps.run.outputs.report }}

runs:
  using: composite
  steps:
    - name: Download cargo-aipkg, or plan to build it
      id: plan
      if: inputs.binary == ''
      shell: bash
      env:
        COMMAND: ${{ inputs.command }}
        RELEASES_URL: ${{ inputs.releases-url }}
        ACTION_REPOSITORY: ${{ github.action_repository }}
      run: |
        cd "$GITHUB_ACTION_PATH" || exit
        version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml | head -n 1)
        # A branch or a fork changes the source without changing the version, so only the hash tells
        # which binary is ours.
        source_hash=$(bash scripts/source-hash.sh)
        binaries="$RUNNER_TEMP/cargo-aipkg-${source_hash:0:16}"

        # Other jobs can write to the cache, so only a run that cannot publish uses it. GITHUB_REF
        # can be empty on a release, so a run must show that it is not on a tag.
        case "${COMMAND:-auto}:$GITHUB_EVENT_NAME:${GITHUB_REF:-}" in
          pack:* | check:*) origin=cached ;;
          auto:release:*) origin=built ;;
          auto:*:refs/heads/* | auto:*:refs/pull/*) origin=cached ;;
          *) origin=built ;;
        esac

        url=${RELEASES_URL:-${ACTION_REPOSITORY:+$GITHUB_SERVER_URL/$ACTION_REPOSITORY/releases/download}}
        if [ -n "$url" ] && [ ! -d "$binaries/$origin" ]; then
          status=0
          AIPKG_RELEASES_URL=$url AIPKG_INSTALL_DIR=$binaries/released AIPKG_SOURCE_HASH=$source_hash \
            sh install.sh "v$version" || status=$?
          case $status in
            0) origin=released ;;
            2) echo "::notice::No release of cargo-aipkg can be used here, so it is built from source." ;;
            *) echo "::error::The release of cargo-aipkg could not be verified or installed. The log says why."; exit 101 ;;
          esac
        fi

        folder=$binaries/$origin
        if [ -d "$folder" ]; then origin=present; fi
        {
          echo "origin=$origin"
          echo "folder=$folder"
          echo "key=cargo-aipkg-$version-$RUNNER_OS-$RUNNER_ARCH-${ImageOS:-self-hosted}-$source_hash"
        } >> "$GITHUB_OUTPUT"

    - name: Restore cargo-aipkg
      id: restore
      if: steps.plan.outputs.origin == 'cached'
      uses: actions/cache/restore@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ steps.plan.outputs.folder }}
        key: ${{ steps.plan.outputs.key }}

    - name: Build cargo-aipkg
      if: inputs.binary == ''
      shell: bash
      env:
        FOLDER: ${{ steps.plan.outputs.folder }}
      run: |
        # A binary from another job's container may not run in this one.
        if "$FOLDER/cargo-aipkg" --version 2> /dev/null; then exit 0; fi
        # The user's toolchain file, configuration and flags are meant for their code, not for ours.
        cd "$GITHUB_ACTION_PATH" || exit
        unset RUSTUP_TOOLCHAIN RUSTFLAGS CARGO_ENCODED_RUSTFLAGS RUSTC RUSTC_WRAPPER RUSTC_WORKSPACE_WRAPPER
        unset CARGO_TARGET_DIR "${!CARGO_BUILD_@}" "${!CARGO_PROFILE_@}" AIPKG_API_KEY

        needed=$(sed -n 's/^rust-version = "1\.\([0-9]*\).*/\1/p' Cargo.toml)
        is_new_enough() {
          local minor
          minor=$("$1" -V 2> /dev/null | sed -n 's/^rustc 1\.\([0-9]*\).*/\1/p')
          [ "${minor:-0}" -ge "$needed" ]
        }
        # The job's default toolchain, or else the first installed one that is new enough.
        cargo=cargo rustc=rustc
        for toolchain in $(rustup toolchain list 2> /dev/null | cut -d ' ' -f 1); do
          if is_new_enough "$rustc"; then break; fi
          cargo=$(rustup which --toolchain "$toolchain" cargo 2> /dev/null) &&
            rustc=$(rustup which --toolchain "$toolchain" rustc 2> /dev/null) || rustc=
        done
        if ! is_new_enough "$rustc"; then
          echo "::error::Building cargo-aipkg needs Rust 1.$needed or later. Run 'rustup toolchain install stable' first, use a release of this Action, or set the input 'binary'."
          exit 101
        fi

        host=$("$cargo" -vV | sed -n 's/^host: //p')
        RUSTC=$rustc "$cargo" build --locked --profile action --target "$host" --target-dir "$FOLDER-target"
        binary='cargo-aipkg'
        if [ "$RUNNER_OS" = Windows ]; then binary+=.exe; fi
        mkdir -p "$FOLDER"
        cp "$FOLDER-target/$host/action/$binary" "$FOLDER/"

    # Before the check, since a step that fails would leave the cache unsaved.
    - name: Save cargo-aipkg
      if: steps.plan.outputs.origin == 'cached' && steps.restore.outputs.cache-hit != 'true'
      uses: actions/cache/save@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
      with:
        path: ${{ steps.plan.outputs.folder }}
        key: ${{ steps.plan.outputs.key }}

    - name: Run cargo-aipkg
      id: run
      shell: bash
      env:
        BINARY: ${{ inputs.binary }}
        FOLDER: ${{ steps.plan.outputs.folder }}
        # Git Bash would rewrite a key that starts with `/` as a Windows path.
        MSYS2_ENV_CONV_EXCL: INPUT_API_KEY;AIPKG_API_KEY
        INPUT_COMMAND: ${{ inputs.command }}
        INPUT_MANIFEST_PATH: ${{ inputs.manifest-path }}
        INPUT_PACKAGE: ${{ inputs.package }}
        INPUT_WORKSPACE: ${{ inputs.workspace }}
        INPUT_SOURCE: ${{ inputs.source }}
        INPUT_API_KEY: ${{ inputs.api-key }}
        INPUT_BASELINE: ${{ inputs.baseline }}
        INPUT_REQUIRE_BUMP: ${{ inputs.require-bump }}
        INPUT_DRY_RUN: ${{ inputs.dry-run }}
        INPUT_SKIP_DUPLICATE: ${{ inputs.skip-duplicate }}
        INPUT_NO_CHECK: ${{ inputs.no-check }}
        INPUT_EXPORT: ${{ inputs.export }}
        INPUT_DENY_WARNINGS: ${{ inputs.deny-warnings }}
      run: |
        "${BINARY:-$FOLDER/cargo-aipkg}" ci
