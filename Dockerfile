FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY migrations migrations
RUN python -m venv /opt/nodalcast \
    && /opt/nodalcast/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
# /data stays empty: Docker copies its content into a new volume, and containers that do so at once collide.
RUN useradd --uid 10001 --create-home nodalcast \
    && install --directory --owner nodalcast /data
COPY --from=build /opt/nodalcast /opt/nodalcast
ENV PATH=/opt/nodalcast/bin:$PATH
ENV NODALCAST_DATABASE_URL=sqlite:////data/nodalcast.db
ENV NODALCAST_MODEL_DIR=/data/models
ENV NUMBA_CACHE_DIR=/tmp/numba
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
CMD ["nodalcast", "serve", "--host", "0.0.0.0", "--port", "8000"]
