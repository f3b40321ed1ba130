# Each target installs the system packages that it lacks, through apt, dnf or Homebrew.

CARGO_TARGET_DIR ?= target
RHOFIT := $(CARGO_TARGET_DIR)/release/rhofit
DEMO := $(CARGO_TARGET_DIR)/demo

.PHONY: demo setup build test test-rust lint

# Simulates a noisy 10-qubit experiment and reconstructs it.
demo: build
	mkdir -p $(DEMO)
	$(RHOFIT) simulate --qubits 10 --depolarizing 0.01 --paulis auto -o $(DEMO)/data.h5 --truth $(DEMO)/truth.h5
	$(RHOFIT) reconstruct $(DEMO)/data.h5 --target $(DEMO)/truth.h5 -o $(DEMO)/state.h5

setup:
	@bash .ci/setup build

build: setup
	cargo build --release --locked

test: test-rust

test-rust: setup
	cargo test --locked

lint: setup
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
