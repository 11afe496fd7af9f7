# `make up` makes the secrets and an example site, and starts this. docs/operations.md has the rest.
name: racktwin

x-environment: &environment
  RACKTWIN_LISTEN_HOST: 0.0.0.0
  RACKTWIN_SECRETS: /run/secrets
  RACKTWIN_CA_FILE: /run/secrets/ca.pem
  RACKTWIN_CERT_FILE: /run/secrets/racktwin.pem
  RACKTWIN_GRPC_TLS: "true"
  RACKTWIN_ONLY_PLC_CONFIRMS: "true"
  RACKTWIN_KAFKA_URL: kafkas://kafka:9092
  RACKTWIN_REDIS_URL: rediss://redis:6379
  RACKTWIN_INGESTION_ADDRESS: ingestion:7401
  RACKTWIN_SYNC_ADDRESS: sync:7402
  RACKTWIN_SIMULATION_ADDRESS: simulation:7403
  RACKTWIN_RECOMMENDATION_ADDRESS: recommendation:7404
  RACKTWIN_FITTING_ADDRESS: fitting:7405
  RACKTWIN_FORECASTING_ADDRESS: forecasting:7407
  RACKTWIN_ROOM_ADDRESS: room:7420

x-parts:
  - &read_token {source: read_token, target: racktwin_read_token}
  - &control_token {source: control_token, target: racktwin_control_token}
  - &redis_password {source: redis_password, target: racktwin_redis_password}
  - &healthy {condition: service_healthy}
  - &checks {interval: 15s, timeout: 20s, retries: 4, start_period: 120s}

x-service: &service
  build: {context: ., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  init: true
  cap_drop: [ALL]
  volumes: ["./deploy/sites:/sites:ro"]
  depends_on: {kafka: *healthy, redis: *healthy}

services:
  ingestion:
    <<: *service
    command: [serve, ingestion, /sites]
    environment:
      <<: *environment
      RACKTWIN_MQTT_URL: mqtts://ingestion@mosquitto:8883
      RACKTWIN_MQTT_CLIENT_ID: racktwin-ingestion
    healthcheck: {<<: *checks, test: [CMD, racktwin, status, --only, ingestion]}
    secrets: [ca.pem, racktwin.pem, *read_token, *control_token, *redis_password, {source: mqtt_ingestion_password, target: racktwin_mqtt_password}]
    # A folder for live.watch that it can write to.
    volumes: ["./deploy/sites:/sites:ro", "./deploy/inbox:/inbox"]
    ports: ["127.0.0.1:7401:7401"]
    depends_on: {kafka: *healthy, redis: *healthy, mosquitto: *healthy}

  sync-1:
    <<: *service
    command: [serve, sync, /sites]
    environment:
      <<: *environment
      RACKTWIN_SYNC_ADDRESS: sync-1:7402
    healthcheck: {<<: *checks, test: [CMD, racktwin, status, --only, sync]}
    secrets: [ca.pem, racktwin.pem, *read_token, *control_token, *redis_password]
    ports: ["127.0.0.1:7402:7402"]
    networks: {default: {aliases: [sync]}}

  sync-2:
    <<: *service
    command: [serve, sync, /sites]
    environment:
      <<: *environment
      RACKTWIN_SYNC_ADDRESS: sync-2:7402
    healthcheck: {<<: *checks, test: [CMD, racktwin, status, --only, sync]}
    secrets: [ca.pem, racktwin.pem, *read_token, *control_token, *redis_password]
    ports: ["127.0.0.1:7406:7402"]
    networks: {default: {aliases: [sync]}}

  simulation:
    <<: *service
    command: [serve, simulation, /sites]
    environment: *environment
    healthcheck: {<<: *checks, test: [CMD, racktwin, status, --only, simulation]}
    secrets: [ca.pem, racktwin.pem, *read_token, *control_token, *redis_password]
    ports: ["127.0.0.1:7403:7403"]

  fitting:
    <<: *service
    command: [serve, fitting, /sites]
    environment: *environment
    healthcheck: {<<: *checks, test: [CMD, racktwin, status, --only, fitting]}
    secrets: [ca.pem, racktwin.pem, *read_token, *control_token, *redis_password]
    ports: ["127.0.0.1:7405:7405"]

  forecasting:
    <<: *service
    command: [serve, forecasting, /sites]
    environment: *environment
    healthcheck: {<<: *checks, test: [CMD, racktwin, status, --only, forecasting]}
    secrets: [ca.pem, racktwin.pem, *read_token, *control_token, *redis_password]
    ports: ["127.0.0.1:7407:7407"]

  recommendation:
    <<: *service
    command: [serve, recommendation, /sites]
    environment:
      <<: *environment
      RACKTWIN_MQTT_URL: mqtts://recommendation@mosquitto:8883
    healthcheck: {<<: *checks, test: [CMD, racktwin, status, --only, recommendation]}
    secrets: [ca.pem, racktwin.pem, *read_token, *control_token, *redis_password, {source: mqtt_recommendation_password, target: racktwin_mqtt_password}]
    ports: ["127.0.0.1:7404:7404"]
    depends_on: {kafka: *healthy, redis: *healthy, mosquitto: *healthy}

  room:
    <<: *service
    command: [room]
    environment: *environment
    healthcheck: {<<: *checks, test: [CMD, racktwin, status, --only, room]}
    secrets: [ca.pem, racktwin.pem, *read_token, *control_token]
    ports: ["127.0.0.1:7420:7420"]

  emulator:
    <<: *service
    profiles: [emulator]
    restart: "no"
    command: [emulate, /sites/tire-hub, --speed, "60", --worn, "1.8"]
    environment:
      <<: *environment
      RACKTWIN_MQTT_URL: mqtts://plc@mosquitto:8883
    secrets: [ca.pem, *read_token, {source: mqtt_plc_password, target: racktwin_mqtt_password}]
    depends_on: {ingestion: *healthy, sync-1: *healthy}

  mosquitto:
    image: eclipse-mosquitto:2.1.2-alpine
    restart: unless-stopped
    command: [mosquitto, -c, /mosquitto/config/mosquitto.conf]
    healthcheck: {<<: *checks, test: [CMD, nc, -z, 127.0.0.1, "8883"]}
    secrets: [ca.pem, mosquitto.pem, mosquitto_passwords]
    volumes: ["./deploy/mosquitto:/mosquitto/config:ro", "mosquitto:/mosquitto/data"]
    ports: ["127.0.0.1:8883:8883"]

  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    # The image's own start-up would drop our file for settings from the environment.
    command:
      - sh
      - -c
      - >-
        /opt/kafka/bin/kafka-storage.sh format --ignore-formatted --cluster-id cmFja3R3aW4tY2x1c3RlcQ
        --config /etc/racktwin/server.properties
        && exec /opt/kafka/bin/kafka-server-start.sh /etc/racktwin/server.properties
    environment: {KAFKA_HEAP_OPTS: -Xmx512m}
    healthcheck: {<<: *checks, test: [CMD, nc, -z, 127.0.0.1, "9092"]}
    secrets: [ca.pem, kafka.pem]
    volumes: ["./deploy/kafka:/etc/racktwin:ro", "kafka:/var/lib/kafka/data"]

  redis:
    image: redis:8.10.3-alpine
    restart: unless-stopped
    command: [redis-server, /etc/racktwin/redis.conf]
    healthcheck: {<<: *checks, test: [CMD, nc, -z, 127.0.0.1, "6379"]}
    secrets: [ca.pem, redis.pem, redis_auth.conf]
    volumes: ["./deploy/redis:/etc/racktwin:ro", "redis:/data"]

  prometheus:
    image: prom/prometheus:v3.16.0
    restart: unless-stopped
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=0.0.0.0:9090
    healthcheck: {<<: *checks, test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"]}
    secrets: [ca.pem, read_token]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:13.3.1
    restart: unless-stopped
    entrypoint: [sh, /etc/racktwin/start.sh, /run.sh]
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana_password
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    healthcheck: {<<: *checks, test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]}
    secrets: [grafana_password]
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/racktwin/dashboards:ro
      - ./deploy/grafana/start.sh:/etc/racktwin/start.sh:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    depends_on: {prometheus: *healthy}

volumes: {mosquitto: {}, kafka: {}, redis: {}, prometheus: {}, grafana: {}}

secrets:
  ca.pem: {file: deploy/secrets/ca.pem}
  racktwin.pem: {file: deploy/secrets/racktwin.pem}
  kafka.pem: {file: deploy/secrets/kafka.pem}
  mosquitto.pem: {file: deploy/secrets/mosquitto.pem}
  redis.pem: {file: deploy/secrets/redis.pem}
  read_token: {file: deploy/secrets/read_token}
  control_token: {file: deploy/secrets/control_token}
  redis_password: {file: deploy/secrets/redis_password}
  redis_auth.conf: {file: deploy/secrets/redis_auth.conf}
  mosquitto_passwords: {file: deploy/secrets/mosquitto_passwords}
  mqtt_ingestion_password: {file: deploy/secrets/mqtt_ingestion_password}
  mqtt_recommendation_password: {file: deploy/secrets/mqtt_recommendation_password}
  mqtt_plc_password: {file: deploy/secrets/mqtt_plc_password}
  grafana_password: {file: deploy/secrets/grafana_password}
