# Put POSTGRES_PASSWORD and NODALCAST_ADMIN_KEY in .env, then: docker compose up --detach --scale worker=3
name: nodalcast

x-settings: &settings
  NODALCAST_DATABASE_URL: postgresql://nodalcast@database/nodalcast
  # Kept out of the URL, where some characters would need escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}

x-service: &service
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 45s
  volumes:
    - data:/data
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:17
    command: ["postgres", "-c", "max_connections=300"]
    restart: unless-stopped
    shm_size: 256m
    environment:
      POSTGRES_USER: nodalcast
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "nodalcast"]
      interval: 5s
      start_period: 60s

  api:
    <<: *service
    environment:
      <<: *settings
      NODALCAST_ADMIN_KEY: ${NODALCAST_ADMIN_KEY:?set NODALCAST_ADMIN_KEY in .env}
      NODALCAST_METRICS_NEED_KEY: "true"
      NODALCAST_EMBEDDED_WORKER: "false"
    ports:
      - 127.0.0.1:8000:8000

  worker:
    <<: *service
    command: ["nodalcast", "worker"]
    environment: *settings
    healthcheck:
      disable: true  # a worker has no port; nodalcast_workers in /metrics counts the live ones

volumes:
  database:
  data:
