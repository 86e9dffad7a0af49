# Any Debian-based image that has node and npm will do.
ARG BASE=node:24-bookworm-slim

FROM ${BASE} AS build
WORKDIR /build
COPY package.json package-lock.json .npmrc ./
# Without --ignore-scripts, `prepare` would build before the source is here.
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${BASE}
# redis-server is for a config that names no Redis. The user has a number so that Kubernetes can tell it is not root.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends redis-server \
    && rm -rf /var/lib/apt/lists/* \
    && groupadd --gid 10001 vsp \
    && useradd --uid 10001 --gid vsp --no-create-home --shell /usr/sbin/nologin vsp \
    && install -d -o vsp -g vsp -m 700 /srv/vsp-chatops/data \
    && ln -s /opt/vsp-chatops/dist/cli/main.js /usr/local/bin/vsp-chatops
COPY --from=build /build/node_modules /opt/vsp-chatops/node_modules
COPY --from=build /build/package.json /build/config.schema.json /build/LICENSE /opt/vsp-chatops/
COPY --from=build /build/assets /opt/vsp-chatops/assets
COPY --from=build /build/dist /opt/vsp-chatops/dist

ENV NODE_ENV=production
USER 10001:10001
# With vsp-chatops.yaml mounted here, the defaults of --config and dataDir both hold.
WORKDIR /srv/vsp-chatops
VOLUME /srv/vsp-chatops/data
EXPOSE 9464
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["node", "-e", "fetch('http://127.0.0.1:9464/healthz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
# No shell and no npm in between, so SIGTERM reaches node.
ENTRYPOINT ["vsp-chatops"]
CMD ["start"]
