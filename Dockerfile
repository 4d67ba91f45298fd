# Compose 1.29 passes an argument that is not set as an empty one, so each default stands where it is used.
ARG BUILD_IMAGE
ARG RUNTIME_IMAGE

# The binary links the C library dynamically, so the runtime image's must be no older than the build image's.
FROM ${BUILD_IMAGE:-rust:1.95-slim-bookworm} AS build
WORKDIR /src
COPY . .
# `dev` builds much sooner, for a check of the container and not for use.
ARG BUILD_PROFILE
RUN cargo build --profile "${BUILD_PROFILE:-release}" --locked --bin image-homology \
    && strip -o /image-homology target/*/image-homology \
    && rm -r target

# Nothing runs in this stage, so an image with no shell will do. The service writes no file: use --read-only.
FROM ${RUNTIME_IMAGE:-debian:bookworm-slim}
LABEL org.opencontainers.image.title="image-homology" \
      org.opencontainers.image.licenses="MIT OR Apache-2.0"
COPY --from=build /image-homology /usr/local/bin/image-homology
# A number, so that Kubernetes can tell that it is not root.
USER 65532:65532
ENV HOMOLOGY_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --interval=5s --timeout=4s --start-period=5s CMD ["/usr/local/bin/image-homology", "healthcheck"]
ENTRYPOINT ["/usr/local/bin/image-homology"]
CMD ["serve"]
