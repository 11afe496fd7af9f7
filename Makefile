PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
RUNNABLE := $(VENV)/.runnable
READY := $(VENV)/.installed
# ENGINE=docker or podman chooses the engine, and STACK=one the single container; see docs/operations.md.
STACK = cluster
CONTAINERS = $(if $(filter-out one cluster,$(STACK)),$(error STACK is '$(STACK)', expected one or cluster))$(if \
	$(filter one,$(STACK)),COMPOSE_FILE=deploy/one-container.yml) $(BIN)/python -m tools.containers

.PHONY: demo test test-slow test-cluster test-containers test-browser test-upgrade test-pins up down compose lint format protos dashboards bench bench-cluster

demo: $(RUNNABLE)
	$(BIN)/racktwin demo --out out/demo

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadgroup

# Kills, restarts and long emulated days, on the embedded stack.
test-slow: $(READY)
	$(BIN)/pytest -n 2 --dist loadgroup tests/slow

# Needs Java, Maven, Node, mosquitto, redis-server and prometheus; .ci/run installs them.
test-cluster: $(VENV)/.with-cluster-test $(VENV)/kafka/.fetched tools/clients/node_modules
	$(BIN)/pytest tests/cluster

# Needs root on Debian 12, podman, mmdebstrap and Docker Compose; .ci/run installs them. OFFICIAL=1 pulls the real images.
test-containers: $(VENV)/.with-cluster-test $(VENV)/kafka/.fetched
	tests/containers/apart.sh $(BIN)/python -m tests.containers.images $(if $(OFFICIAL),--official)
	unshare --net tests/containers/apart.sh $(BIN)/pytest tests/containers

# Needs Chromium; .ci/run installs it.
test-browser: $(VENV)/.with-browser-test
	$(BIN)/pytest tests/browser

# Needs git's whole history, and the servers of test-cluster.
test-upgrade: $(READY) $(VENV)/kafka/.fetched
	$(BIN)/pytest -n 2 --dist loadgroup tests/upgrade

test-pins: $(VENV)/.with-pins-test
	$(BIN)/python -m tools.pins

bench-cluster: $(READY) $(VENV)/kafka/.fetched
	$(BIN)/python -m tools.benchmarks.kafka

up: $(READY)
	$(BIN)/racktwin secrets deploy/secrets $(addprefix --host ,$(HOSTS))
	test -d deploy/sites || $(BIN)/racktwin example sbsrs deploy/sites/tire-hub
	$(CONTAINERS) up
	@echo "Control room: https://127.0.0.1:7420, tokens in deploy/secrets/read_token and control_token"
	@test "$(STACK)" = one || echo "Grafana: http://127.0.0.1:3000, user admin, password in deploy/secrets/grafana_password"

down: $(READY)
	$(CONTAINERS) compose --profile '*' down

# Any other command of Compose, on either engine: make compose ARGS="logs sync-1"
compose: $(READY)
	@$(CONTAINERS) compose $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/buf lint protos
	$(BIN)/python -m tools.generators.protos --check
	$(BIN)/python -m tools.generators.dashboards --check

dashboards: $(READY)
	$(BIN)/python -m tools.generators.dashboards

protos: $(READY)
	$(BIN)/python -m tools.generators.protos

format: $(READY)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# Needs mosquitto. DATA=folder adds the runs on real order files; see docs/benchmarks.md.
bench: $(READY)
	$(BIN)/python -m tools.benchmarks.reading $(if $(DATA),--pallets $(DATA)/pallets)
	$(BIN)/python -m tools.benchmarks.simulation $(if $(DATA),--pallets $(DATA)/pallets)
	$(BIN)/python -m tools.benchmarks.avsrs $(if $(DATA),--pallets-small $(DATA)/pallets-small)
	$(BIN)/python -m tools.benchmarks.mls $(if $(DATA),--order-lines $(DATA)/order-lines)
	$(BIN)/python -m tools.benchmarks.vlm $(if $(DATA),--order-lines $(DATA)/order-lines)
	$(BIN)/python -m tools.benchmarks.hub $(if $(DATA),--order-lines $(DATA)/order-lines)
	$(BIN)/python -m tools.benchmarks.forecasting
	$(BIN)/python -m tools.benchmarks.fitting
	$(BIN)/python -m tools.studies.calibration
	$(BIN)/python -m tools.studies.timed $(if $(DATA),--pallets $(DATA)/pallets)
	$(BIN)/python -m tools.studies.advice
	$(BIN)/python -m tools.benchmarks.live
	$(BIN)/python -m tools.benchmarks.answers $(if $(DATA),--data $(DATA))

$(VENV)/kafka/.fetched: tools/kafka/pom.xml | $(READY)
	rm -rf $(@D)
	mvn --quiet --batch-mode --file $< dependency:copy-dependencies -DincludeScope=runtime -DoutputDirectory=$(CURDIR)/$(@D)
	touch $@

tools/clients/node_modules: tools/clients/package.json
	cd tools/clients && npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

$(RUNNABLE): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(READY): $(RUNNABLE)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	@# The tests use only its encoder, and its own pin of paho-mqtt 1 would clash with ours.
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --no-deps pysparkplug
	touch $@

$(VENV)/.with-%: $(READY)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@
