# The full image has the compiler that SQLite's addon needs where no prebuilt one fits.
FROM node:22-bookworm AS build
WORKDIR /source
COPY . .
RUN npm ci --no-audit --no-fund && npm pack --pack-destination /tmp
# The package's files beside the locked dependencies, without the build tools.
RUN npm prune --omit=dev --ignore-scripts \
  && tar -xzf /tmp/keyloft-*.tgz -C /tmp \
  && mv node_modules /tmp/package/

FROM node:22-bookworm-slim
COPY --from=build /tmp/package /opt/keyloft
RUN ln -s /opt/keyloft/dist/keyloft.cjs /usr/local/bin/keyloft \
  && install -d -o node -g node -m 0700 /data
ENV KEYLOFT_HOST=0.0.0.0 KEYLOFT_DATA_DIR=/data PORT=3000
USER node
VOLUME /data
EXPOSE 3000
HEALTHCHECK CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/api/health`).then((r) => process.exit(r.ok ? 0 : 1))"]
ENTRYPOINT ["keyloft"]
CMD ["serve"]
