name: Audit
on:
  pull_request:
    paths: [Cargo.lock, deny.toml]
  # An advisory can appear while nothing here changes.
  schedule:
    - cron: "17 6 * * 1"
permissions:
  contents: read
jobs:
  advisories:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: pipx run --spec "$(grep cargo-deny .ci/requirements.txt)" cargo-deny --locked check advisories
