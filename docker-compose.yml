# Set POSTGRES_PASSWORD and REDIS_PASSWORD (letters and digits), then: docker compose up --detach --scale worker=4
name: titov

x-titov: &titov
  build: .
  init: true
  environment:
    TITOV_DATABASE_URL: postgresql://titov:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@postgres/titov
    TITOV_BROKER_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD}@redis/0
    TITOV_LEASE_SECONDS: ${TITOV_LEASE_SECONDS:-}
    TITOV_OSRM_URL: ${WORKER_OSRM_URL:-}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: titov
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the server that sets up a new volume answers on its socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, titov]
      interval: 3s
      retries: 20

  # It needs no volume: losing all that it holds loses no job.
  redis:
    image: redis:8
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD}
    ports: ["127.0.0.1:6379:6379"]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 3s
      retries: 20

  migrate:
    <<: *titov
    command: [db, upgrade]
    depends_on:
      postgres: {condition: service_healthy}

  worker:
    <<: *titov
    command: [worker, --concurrency, "${WORKER_CONCURRENCY:-2}"]
    restart: unless-stopped
    depends_on:
      migrate: {condition: service_completed_successfully}
      redis: {condition: service_healthy}
    healthcheck:
      # A worker that still sweeps is listed as live, under its host's name.
      test: [CMD-SHELL, 'titov status --format json | grep -qF "$$(uname -n):"']
      interval: 30s
      start_period: 30s

  # Road costs: OSM_FILE=region.osm.pbf docker compose --profile osrm up --detach
  osrm:
    image: ghcr.io/project-osrm/osrm-backend:v6.0.0
    profiles: [osrm]
    restart: unless-stopped
    working_dir: /data
    command:
      - sh
      - -c
      - >-
        { test -e ready || { cp /map.osm.pbf . && osrm-extract -p /opt/car.lua map.osm.pbf
        && osrm-contract map.osrm && touch ready; }; } && exec osrm-routed map.osrm
    ports: ["127.0.0.1:5000:5000"]
    volumes:
      - {type: bind, source: "${OSM_FILE:-./map.osm.pbf}", target: /map.osm.pbf, read_only: true}
      - osrm:/data

volumes:
  postgres:
  osrm:
