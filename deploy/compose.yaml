# Untested: see docs/hosting.md.
#     BIAD_HOST=biad.example.org docker compose -f deploy/compose.yaml up --detach
# Both use the machine's own network, so either can restart alone. BiAD listens on loopback,
# where alone a proxy is believed about whom it forwards, and Caddy sees visitors' real addresses.
services:
  proxy:
    image: caddy:2
    environment:
      BIAD_HOST: ${BIAD_HOST:?Set BIAD_HOST to the name under which participants reach this machine}
    network_mode: host
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    restart: unless-stopped
  biad:
    build: ..
    command: ["serve", "--host", "127.0.0.1", "--public-url", "https://${BIAD_HOST}"]
    network_mode: host
    init: true
    stop_grace_period: 1m
    volumes:
      - data:/data
    restart: unless-stopped
volumes:
  certificates:
  data:
