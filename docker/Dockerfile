# Two images, from the repository's root:
#   docker build -f docker/Dockerfile --target cpu -t lifecarlo:cpu .
#   docker build -f docker/Dockerfile --target cuda -t lifecarlo:cuda .
# JAX's CUDA wheels bring CUDA with them, so both start from plain Python.
FROM python:3.12.11-slim-bookworm AS installer
WORKDIR /source
COPY . .
RUN python -m venv /opt/lifecarlo \
    && /opt/lifecarlo/bin/pip install --no-cache-dir -c constraints.txt ".[cluster]"

FROM installer AS cuda-installer
# cuda13 needs driver 580 or later. For drivers from 525, or a V100, set CUDA=cuda12.
ARG CUDA=cuda13
RUN /opt/lifecarlo/bin/pip install --no-cache-dir -c constraints.txt ".[cluster,${CUDA}]"

FROM python:3.12.11-slim-bookworm AS runtime
# The font is for Korean, Japanese and Chinese labels in plots.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home lifecarlo \
    && install -d -m 700 -o lifecarlo -g lifecarlo /data
ENV PATH="/opt/lifecarlo/bin:${PATH}" LIFECARLO_DATA_DIR=/data
USER 10001
WORKDIR /home/lifecarlo
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import httpx; httpx.get('http://127.0.0.1:8000/healthz', trust_env=False).raise_for_status()"]
CMD ["lifecarlo", "serve", "--host", "0.0.0.0", "--port", "8000"]

FROM runtime AS cuda
COPY --from=cuda-installer /opt/lifecarlo /opt/lifecarlo
ENV LIFECARLO_BACKEND=cuda NVIDIA_DRIVER_CAPABILITIES=compute,utility

FROM runtime AS cpu
COPY --from=installer /opt/lifecarlo /opt/lifecarlo
ENV LIFECARLO_BACKEND=cpu
