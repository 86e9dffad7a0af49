# Fill in compose.config.yaml and export the four variables below, then:
#   docker compose -f manifests/compose.yaml up -d --build
name: vsp-chatops

services:
  bot:
    build: ..
    restart: unless-stopped
    environment:
      SLACK_BOT_TOKEN: ${SLACK_BOT_TOKEN:?}
      SLACK_APP_TOKEN: ${SLACK_APP_TOKEN:?}
      VSP_PASSWORD: ${VSP_PASSWORD:?}
      REDIS_PASSWORD: ${REDIS_PASSWORD:?}
    volumes:
      - ./compose.config.yaml:/srv/vsp-chatops/vsp-chatops.yaml:ro
    ports:
      - 127.0.0.1:9464:9464 # it asks for no password, so it stays on this host
    depends_on:
      redis: { condition: service_healthy }
    stop_grace_period: 30s # above worker.stopWithin
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  redis:
    image: redis:7.2-bookworm
    restart: unless-stopped
    # Redis is the only record of requests and pending reverts: each write is on disk before it is confirmed.
    # The config goes to standard input, so that `ps` can't show the password. As hex, it may hold any character.
    command:
      - sh
      - -c
      - |
        set -eu
        : "$${REDISCLI_AUTH:?}"
        password=$$(printf %s "$$REDISCLI_AUTH" | od -An -v -tx1 | tr -d ' \n' | sed 's/../\\x&/g')
        exec redis-server - <<EOF
        appendonly yes
        appendfsync always
        maxmemory-policy noeviction
        requirepass "$$password"
        EOF
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    volumes:
      - redis:/data
    healthcheck:
      # redis-cli exits with 0 on an error reply too, such as while the data is loading.
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      timeout: 3s
      start_period: 60s
    user: redis
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  redis:
