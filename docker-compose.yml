# docker compose up --build --scale worker=4
name: qcs

x-qcs: &qcs
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 20s
  environment:
    QCS_REDIS_URL: redis://valkey:6379
    QCS_DATABASE_URL: postgresql://qcs@postgres/qcs
  depends_on:
    valkey:
      condition: service_healthy
    postgres:
      condition: service_healthy

services:
  valkey:
    image: valkey/valkey:9-alpine
    restart: unless-stopped
    # Every write is on the disk before it is acknowledged, and nothing is ever evicted.
    command:
      - valkey-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory
      - 2gb
      - --maxmemory-policy
      - noeviction
      - --hash-max-listpack-value
      - "1024"
    volumes:
      - jobs:/data
    networks: [store]
    healthcheck:
      test: [CMD-SHELL, valkey-cli ping | grep -q PONG]
      interval: 2s
      retries: 60

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    # Like Valkey it asks for no password, since only the internal network reaches it.
    environment:
      POSTGRES_USER: qcs
      POSTGRES_HOST_AUTH_METHOD: trust
    volumes:
      - history:/var/lib/postgresql/data
    networks: [store]
    healthcheck:
      # By address, since the server that sets up a new volume listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, qcs]
      interval: 2s
      retries: 60

  api:
    <<: *qcs
    # Inside its container it must listen on every address. It needs no key only while none
    # exists (docker compose exec api qcs keys create), so it is published to this machine alone.
    # Make a key and put a proxy with TLS in front before you widen that.
    command: [api, --host, 0.0.0.0, --port, "8000", --allow-keyless]
    ports:
      - 127.0.0.1:8000:8000
    networks: [store, default]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 90s

  worker:
    <<: *qcs
    # One decoding process in each container: scale to the number of cores.
    command: [worker, --workers, "1"]
    networks: [store]
    healthcheck:
      test: [CMD, qcs, worker, --check]
      interval: 30s
      start_period: 90s

networks:
  store:
    internal: true

volumes:
  jobs:
  history:
