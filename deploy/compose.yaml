# Untested: see docs/hosting.md.
#     BIAD_HOST=biad.example.org docker compose -f deploy/compose.yaml up --detach
services:
  proxy:
    image: caddy:2
    environment:
      BIAD_HOST: ${BIAD_HOST:?Set BIAD_HOST to the name under which participants reach this machine}
    ports: ["80:80", "443:443"]
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    restart: unless-stopped
  biad:
    build: ..
    command: ["serve", "--public-url", "https://${BIAD_HOST}"]
    # On the proxy's loopback, since only a proxy there is believed about whom it forwards.
    network_mode: service:proxy
    init: true
    stop_grace_period: 1m
    volumes:
      - data:/data
    restart: unless-stopped
volumes:
  certificates:
  data:
