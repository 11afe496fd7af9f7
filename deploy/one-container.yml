# The one-machine stack, as `make up STACK=one` starts it. docs/operations.md has the rest.
name: racktwin-one

services:
  racktwin:
    build: {context: .., dockerfile: deploy/Dockerfile}
    # An engine only reports a failed health check, so up ends itself if a process hangs, and is started again.
    command: [up, /sites, --give-up-after, "${RACKTWIN_GIVE_UP_AFTER:-120}"]
    restart: unless-stopped
    init: true
    cap_drop: [ALL]
    stop_grace_period: 90s
    environment:
      RACKTWIN_DATA: /data
      RACKTWIN_LISTEN_HOST: 0.0.0.0
      RACKTWIN_BROKER_ADDRESS: 0.0.0.0:8883
      RACKTWIN_BROKER_SECRETS: /run/secrets
      RACKTWIN_SECRETS: /run/secrets
      RACKTWIN_CA_FILE: /run/secrets/ca.pem
      RACKTWIN_CERT_FILE: /run/secrets/racktwin.pem
      RACKTWIN_GRPC_TLS: "true"
    healthcheck:
      test: [CMD, racktwin, status, --alive]
      interval: 15s
      timeout: 30s
      retries: 4
      start_period: 90s
    secrets:
      - ca.pem
      - racktwin.pem
      - mosquitto.pem
      - {source: read_token, target: racktwin_read_token}
      - {source: control_token, target: racktwin_control_token}
      - mqtt_ingestion_password
      - mqtt_recommendation_password
      - mqtt_plc_password
      - mqtt_device_password
    volumes: ["./sites:/sites:ro", "./inbox:/inbox", "data:/data"]
    ports:
      - 127.0.0.1:8883:8883
      - 127.0.0.1:7401-7405:7401-7405
      - 127.0.0.1:7407:7407
      - 127.0.0.1:7411-7415:7411-7415
      - 127.0.0.1:7417:7417
      - 127.0.0.1:7420:7420

volumes: {data: {}}

secrets:
  ca.pem: {file: secrets/ca.pem}
  racktwin.pem: {file: secrets/racktwin.pem}
  mosquitto.pem: {file: secrets/mosquitto.pem}
  read_token: {file: secrets/read_token}
  control_token: {file: secrets/control_token}
  mqtt_ingestion_password: {file: secrets/mqtt_ingestion_password}
  mqtt_recommendation_password: {file: secrets/mqtt_recommendation_password}
  mqtt_plc_password: {file: secrets/mqtt_plc_password}
  mqtt_device_password: {file: secrets/mqtt_device_password}
