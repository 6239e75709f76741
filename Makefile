BUILD_TAGS := interop,conformance

# The race detector needs cgo, which Go turns off where it finds no C compiler.
RACE ?= $(if $(filter 1,$(shell go env CGO_ENABLED)),-race,$(warning no C compiler: testing without the race detector))

.DEFAULT_GOAL := help
.PHONY: help build demo test test-interop lint vet generate verify-generated

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  %-18s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

build: ## Build bin/tandem
	go build -o bin/tandem ./cmd/tandem

demo: ## Place real calls through each role on loopback
	go run ./cmd/tandem demo

test: ## Run the tests, with a real API server; the first run builds it
	assets=$${KUBEBUILDER_ASSETS:-$$(hack/tool kubernetes)} && KUBEBUILDER_ASSETS=$$assets go test $(RACE) -timeout 20m ./...

test-interop: ## Test against Kamailio, SIPp and tshark, installing them with apt
	hack/install-peers
	go test $(RACE) -tags interop -count=1 ./test/interop/...

lint: ## Run golangci-lint on the code and the tests
	lint=$$(hack/tool golangci-lint) && "$$lint" run --build-tags $(BUILD_TAGS) ./...

vet: ## Run go vet
	go vet -tags $(BUILD_TAGS) ./...

generate: ## Regenerate the CRDs, the operator's role and the deep-copy code
	generator=$$(hack/tool controller-gen) && "$$generator" object crd rbac:roleName=tandem-operator \
		paths='{./api/...,./controllers}' output:crd:dir=config/crd/bases output:rbac:dir=config/rbac

verify-generated: ## Fail if the generated files are out of date
	hack/verify-generated
