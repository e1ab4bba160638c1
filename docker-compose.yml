# docker compose up                     one server on SQLite, at localhost:8000
# docker compose --profile cluster up   also two servers on PostgreSQL and Dask, at localhost:8001 and 8002

# A name with no value is passed on from the shell or from .env, if it is set there.
x-limits: &limits
  THALWEG_MAX_BODY_BYTES:
  THALWEG_MAX_UPLOAD_BYTES:
  THALWEG_MAX_UNPACKED_BYTES:
  THALWEG_MAX_TABLE_CELLS:
  THALWEG_MAX_TABLE_COLUMNS:
  THALWEG_MAX_FORMULA_LENGTH:
  THALWEG_MAX_FORMULA_DEPTH:
  THALWEG_MAX_FORMULA_TERMS:
  THALWEG_MAX_N:
  THALWEG_MAX_DENSE_N:
  THALWEG_MAX_TRACE_ROWS:
  THALWEG_MAX_TRACE_VALUES:
  THALWEG_MAX_RUN_SECONDS:
  THALWEG_MAX_REQUEST_SECONDS:
  THALWEG_MAX_UPLOAD_SECONDS:
  THALWEG_MAX_BENCHMARK_RUNS:
  THALWEG_MAX_QUEUE_DEPTH:
  THALWEG_MAX_WORKER_MEGABYTES:
  THALWEG_PLUGINS:

x-settings: &settings
  <<: *limits
  THALWEG_TOKEN: ${THALWEG_TOKEN:-}
  THALWEG_ALLOWED_HOSTS:
  THALWEG_TRUSTED_PROXIES:
  THALWEG_WORKERS:

x-thalweg: &thalweg
  build: .
  init: true
  restart: unless-stopped

x-dask: &dask
  <<: *thalweg
  profiles: [cluster]
  networks: [cluster]
  healthcheck:
    disable: true

x-cluster-server: &cluster-server
  <<: *thalweg
  profiles: [cluster]
  networks: [default, cluster]
  environment:
    <<: *settings
    THALWEG_DATABASE_URL: postgresql://thalweg@postgres/thalweg
    PGPASSWORD: ${POSTGRES_PASSWORD:-thalweg} # Outside the URL, where @ and / would need escaping.
    THALWEG_DASK_SCHEDULER: tcp://scheduler:8786
  depends_on:
    postgres:
      condition: service_healthy
    scheduler:
      condition: service_started

services:
  thalweg:
    <<: *thalweg
    ports: ["127.0.0.1:8000:8000"]
    environment:
      <<: *settings
    volumes: ["data:/data"]

  server-1:
    <<: *cluster-server
    ports: ["127.0.0.1:8001:8000"]

  server-2:
    <<: *cluster-server
    ports: ["127.0.0.1:8002:8000"]

  scheduler:
    <<: *dask
    command: dask scheduler --port 8786 --no-dashboard

  worker:
    <<: *dask
    command: dask worker tcp://scheduler:8786 --nthreads 1
    environment: *limits
    depends_on: [scheduler]
    deploy:
      replicas: 2

  postgres:
    image: postgres:15
    profiles: [cluster]
    restart: unless-stopped
    networks: [cluster]
    environment:
      POSTGRES_USER: thalweg
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-thalweg}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, thalweg]
      interval: 3s
      retries: 20

networks:
  # Dask runs whatever it is sent, so nothing outside may reach it.
  cluster:
    internal: true

volumes:
  data:
  postgres:
