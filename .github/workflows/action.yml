name: Action
on:
  pull_request:
  push:
    branches: [main]
permissions:
  contents: read
jobs:
  example:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Publish the example to a folder
        id: push
        uses: ./ # zizmor: ignore[self-repository] the checkout is what is under test
        with:
          command: push
          manifest-path: examples/git-helpers
          source: ${{ runner.temp }}/registry
      - name: Check the example against that
        id: check
        uses: ./ # zizmor: ignore[self-repository] the checkout is what is under test
        with:
          manifest-path: examples/git-helpers
          source: ${{ runner.temp }}/registry
      - shell: bash
        env:
          PUBLISHED: ${{ steps.push.outputs.published }}
          SHA256: ${{ steps.push.outputs.sha256 }}
          REQUIRED: ${{ steps.check.outputs.required-bump }}
        run: |
          test "$PUBLISHED" = true
          test "$REQUIRED" = none
          test "$SHA256" = "$(cat tests/testsuite/git-helpers.sha256)"

  image:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: docker build --tag cargo-aipkg .
      - run: docker run --rm --volume "$PWD:/package" --workdir /package cargo-aipkg pack examples/git-helpers
