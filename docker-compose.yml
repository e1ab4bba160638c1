# docker compose up                     one server on SQLite, at localhost:8000
# docker compose --profile cluster up   also two servers on PostgreSQL and Dask, at localhost:8001 and 8002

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
    THALWEG_TOKEN: ${THALWEG_TOKEN:-}
    THALWEG_DATABASE_URL: postgresql://thalweg:${POSTGRES_PASSWORD:-thalweg}@postgres/thalweg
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
      THALWEG_TOKEN: ${THALWEG_TOKEN:-}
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
