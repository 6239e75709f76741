BUILD_TAGS := interop,conformance,cluster,bench

BENCH ?= CPUPerCall
FUZZTIME ?= 2m

IMAGE ?= tandem:$(shell awk '$$1 == "appVersion:" {print $$2}' charts/tandem/Chart.yaml)
ARCH ?= $(shell go env GOARCH)
IMAGE_PROGRAM = $(CURDIR)/bin/linux-$(ARCH)/tandem
IMAGE_TARBALL = $(CURDIR)/bin/tandem-image.tar
WRAP_IMAGE = go -C hack/image run . -program $(IMAGE_PROGRAM) -arch $(ARCH) -tag $(IMAGE)

# The race detector needs cgo, which Go turns off where it finds no C compiler.
RACE ?= $(if $(filter 1,$(shell go env CGO_ENABLED)),-race,$(warning no C compiler: testing without the race detector))

.DEFAULT_GOAL := help
.PHONY: help build image image-push image-program demo test test-interop test-valkey test-cluster bench fuzz lint vet generate verify-generated

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  %-18s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

build: ## Build bin/tandem
	go build -o bin/tandem ./cmd/tandem

image: image-program ## Build bin/tandem-image.tar, named IMAGE, with no Docker daemon
	$(WRAP_IMAGE) -output $(IMAGE_TARBALL)

image-push: image-program ## Build the image and push it to IMAGE
	$(WRAP_IMAGE) -push

image-program:
	CGO_ENABLED=0 GOOS=linux GOARCH=$(ARCH) go build -trimpath -ldflags '-s -w' -o $(IMAGE_PROGRAM) ./cmd/tandem

demo: ## Place real calls through each role on loopback
	go run ./cmd/tandem demo

test: ## Run the tests, with a real API server: from conda-forge if there is micromamba, or else built
	assets=$$(hack/tool kubernetes) && KUBEBUILDER_ASSETS=$$assets go test $(RACE) -timeout 20m ./...
	go -C hack/image test ./...
	go -C test/compat test $(RACE) -count=1 ./...

test-interop: ## Test against Kamailio, SIPp, Redis and other real peers, installing them with apt
	hack/install-peers
	go test $(RACE) -tags interop -count=1 -timeout 20m ./test/interop/... ./test/hss ./dataplane/... ./internal/router/diameter/...

test-valkey: ## Run the store's tests against Valkey in the place of Redis
	hack/install-peers
	server=$$(hack/tool valkey) && STORE_SERVER=$$server go test $(RACE) -tags interop -count=1 ./dataplane/store

test-cluster: image ## Test the charts and real pods on a Kubernetes of its own; needs root
	hack/install-peers cluster
	hack/tool cluster && hack/tool helm
	CLUSTER_IMAGES=$(IMAGE_TARBALL) go test $(RACE) -tags cluster -count=1 -timeout 30m -v -exec $(CURDIR)/hack/cluster/run ./test/cluster $(TESTFLAGS)

bench: ## Measure the CPU per call beside Kamailio's; BENCH=. runs every such benchmark, for over an hour
	hack/install-peers
	go test -tags bench -run '^$$' -bench '$(BENCH)' -benchtime 1x -timeout 3h ./test/bench $(TESTFLAGS)

fuzz: ## Run each fuzz target for FUZZTIME
	hack/fuzz $(FUZZTIME)

lint: ## Run golangci-lint on the code and the tests
	lint=$$(hack/tool golangci-lint) && "$$lint" run --build-tags $(BUILD_TAGS) ./... && \
		(cd hack/image && "$$lint" run) && (cd test/compat && "$$lint" run)

vet: ## Run go vet
	go vet -tags $(BUILD_TAGS) ./...
	go -C hack/image vet ./...
	go -C test/compat vet ./...

generate: ## Regenerate the CRDs, the operator's role and the deep-copy code
	generator=$$(hack/tool controller-gen) && "$$generator" object crd rbac:roleName=tandem-operator \
		paths='{./api/...,./controllers}' output:crd:dir=config/crd/bases output:rbac:dir=config/rbac
	cp config/crd/bases/*.yaml config/rbac/role.yaml charts/tandem/files
	hack/lab-chart

verify-generated: ## Fail if the generated files are out of date
	hack/verify-generated
