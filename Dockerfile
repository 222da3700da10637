# The Stan toolchain has no build for Linux on arm64, so the image is x86-64 everywhere. Docker
# Desktop runs it on Apple silicon, where the sampler picks the instructions that it finds.
ARG PLATFORM=linux/amd64

FROM --platform=$PLATFORM python:3.11-bookworm AS build
WORKDIR /usr/src/darma
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY stan stan
COPY darma darma
COPY service service
COPY workers workers
RUN python -m venv /opt/darma
# Building the wheel compiles the samplers into it.
RUN /opt/darma/bin/pip wheel --no-deps --wheel-dir dist .
RUN /opt/darma/bin/pip install --no-cache-dir -c requirements.lock dist/*.whl
RUN mkdir -p /var/lib/darma/store

FROM --platform=$PLATFORM python:3.11-slim-bookworm
# Celery takes a group that has no name for root's, and warns of it.
RUN groupadd --gid 10001 darma && useradd --uid 10001 --gid darma --no-log-init --home-dir /var/lib/darma darma
COPY --from=build /opt/darma /opt/darma
COPY --from=build --chown=10001:10001 /var/lib/darma /var/lib/darma
ENV PATH=/opt/darma/bin:$PATH
ENV DARMA_DATA_DIR=/var/lib/darma
ENV OPENBLAS_NUM_THREADS=1
WORKDIR /var/lib/darma
USER 10001:10001
EXPOSE 8000
# This refuses to start until the data folder holds a key. See docs/deployment.md.
CMD ["darma", "serve", "--host", "0.0.0.0"]
