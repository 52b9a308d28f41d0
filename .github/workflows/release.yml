name: Release
on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+"]
permissions: {}
jobs:
  # The release stays a draft until every binary is attached.
  draft:
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: grep --line-regexp --fixed-strings "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - run: cargo test --locked
      - name: Tell the installer where its releases are
        run: |
          sed "s|^default_url=\$|default_url=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/releases/download|" \
            install.sh > "$RUNNER_TEMP/install.sh"
      - run: gh release create "$GITHUB_REF_NAME" "$RUNNER_TEMP/install.sh" --draft --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}

  binary:
    needs: draft
    strategy:
      matrix:
        include:
          - { os: ubuntu-24.04, target: x86_64-unknown-linux-musl }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: macos-latest, target: x86_64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    permissions:
      contents: write
      id-token: write
      attestations: write
      artifact-metadata: write
    env:
      TARGET: ${{ matrix.target }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Install a C compiler for static binaries
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install --yes musl-tools
      - name: Build and package
        run: |
          binary=target/$TARGET/release/cargo-aipkg
          if [ "$RUNNER_OS" = Windows ]; then binary=$binary.exe; fi
          if [ "$RUNNER_OS" = Linux ]; then export "CC_${TARGET//-/_}=musl-gcc"; fi
          rustup target add "$TARGET"
          cargo build --locked --release --target "$TARGET"
          if [ "$RUNNER_OS" = Linux ]; then file "$binary" | grep -E 'static(ally|-pie) linked'; fi
          # A stray file would enter the source hash, and then no Action would use this release.
          test -z "$(git status --porcelain)"
          bash scripts/package-release.sh "$TARGET" "$binary" target/assets
      - uses: actions/attest@59d89421af93a897026c735860bf21b6eb4f7b26 # v4.1.0
        with:
          subject-path: target/assets/*.tar.gz
      - run: gh release upload "$GITHUB_REF_NAME" target/assets/* --clobber
        env:
          GH_TOKEN: ${{ github.token }}

  publish:
    needs: binary
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - run: gh release edit "$GITHUB_REF_NAME" --draft=false --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
