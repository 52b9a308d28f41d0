# Both images need Rust. The second has it so that packages which are crates can be read and built.
ARG BUILD_IMAGE=rust:1.95-slim-bookworm
ARG RUNTIME_IMAGE=rust:1.95-slim-bookworm

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY Cargo.toml Cargo.lock ./
COPY docs/codes.md docs/
COPY src src
RUN cargo build --locked --release

FROM ${RUNTIME_IMAGE}
# Debian drops old versions from its mirrors, so a pinned one would soon break the build.
# hadolint ignore=DL3008
RUN if ! command -v git || [ ! -s /etc/ssl/certs/ca-certificates.crt ]; then \
        apt-get update \
        && apt-get install --yes --no-install-recommends ca-certificates git openssh-client \
        && rm -rf /var/lib/apt/lists/*; \
    fi
COPY --from=build /source/target/release/cargo-aipkg /usr/local/bin/

# No USER and no WORKDIR: GitHub sets the folder, and only root can write to its mounts.
ENTRYPOINT ["cargo-aipkg"]
CMD ["ci"]
