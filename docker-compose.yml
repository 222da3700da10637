# docs/deployment.md has the first steps. The two passwords have no default: put them in .env.
name: darma

x-darma: &darma
  build: .
  platform: linux/amd64
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Any other DARMA_* or AWS_* setting goes here.
  env_file:
    - path: darma.env
      required: false
  environment:
    DARMA_DATABASE_URL: postgresql://darma:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/darma
    DARMA_REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  volumes:
    - store:/var/lib/darma/store
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-checks: &checks
  interval: 15s
  timeout: 10s
  retries: 3
  start_period: 60s

services:
  api:
    <<: *darma
    command: [darma, api, --host, 0.0.0.0, --port, "8000"]
    ports:
      # The API speaks plain HTTP. Put a TLS proxy in front before widening this.
      - ${PUBLISH_AT:-127.0.0.1:8000}:8000
    healthcheck:
      <<: *checks
      test:
        - CMD
        - python
        - -c
        - import http.client as h; c = h.HTTPConnection("127.0.0.1:8000"); c.request("GET", "/healthz"); assert c.getresponse().status == 200

  worker:
    <<: *darma
    command: [darma, worker]
    deploy:
      replicas: ${WORKERS:-2}
    healthcheck:
      <<: *checks
      test: [CMD, darma, health, worker]

  scheduler:
    <<: *darma
    command: [darma, scheduler]
    healthcheck:
      <<: *checks
      test: [CMD, darma, health, scheduler]

  migrate:
    <<: *darma
    command: [darma, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  redis:
    image: redis:7.2-alpine
    # It only wakes workers, so it keeps nothing on disk.
    command:
      - redis-server
      - --port
      - "6379"
      - --save
      - ""
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    restart: unless-stopped
    healthcheck:
      <<: *checks
      interval: 3s
      test: [CMD, redis-cli, -e, -p, "6379", ping]

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: darma
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    restart: unless-stopped
    healthcheck:
      <<: *checks
      interval: 3s
      # Over TCP: the server that first creates the database listens on a socket only.
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, darma]

volumes:
  database:
  store:
