name: aipkg
on:
  pull_request:
  merge_group:
  push:
    branches: [main, master]
    tags: ["**"]
permissions:
  contents: read
jobs:
  aipkg:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
      - uses: OWNER/cargo-aipkg@v{version}
