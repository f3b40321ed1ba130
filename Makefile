# Each target installs the system packages that it lacks, through apt, dnf or Homebrew.

CARGO_TARGET_DIR ?= target
PYTHON ?= python3
PREFIX ?= $(HOME)/.local
VENV ?= $(CARGO_TARGET_DIR)/venv

RHOFIT := $(CARGO_TARGET_DIR)/release/rhofit
DEMO := $(CARGO_TARGET_DIR)/demo
BENCH := $(CARGO_TARGET_DIR)/bench
TESTED := --locked --workspace --exclude rhofit-fuzz
DYLIB := $(if $(filter Darwin,$(shell uname)),dylib,so)

export PYTHON
MAKEFLAGS += --no-print-directory

.PHONY: demo setup build programs install test compile test-rust test-python build-mpi test-mpi study bench lint released venv wheel

# Simulates a noisy 10-qubit circuit with a bad pair 3-4, prints its true figures, and reconstructs it.
demo: programs
	mkdir -p $(DEMO)
	$(CARGO_TARGET_DIR)/release/examples/circuit $(DEMO) brickwork 10 500 1000 3
	$(RHOFIT) reconstruct $(DEMO)/counts.h5 --target $(DEMO)/target.npy -o $(DEMO)/state.h5 --report $(DEMO)/report.html

setup:
	@bash .ci/setup build

build: setup
	cargo build --release --locked

# The command and the circuit simulator in one go, so that they share one build of the dependencies.
programs: setup
	cargo build --release --locked --bins --example circuit

# The command, its manual page and its completions, under PREFIX.
install: build
	mkdir -p "$(PREFIX)" && cd "$(PREFIX)" && mkdir -p bin share/man/man1 \
		share/bash-completion/completions share/zsh/site-functions share/fish/vendor_completions.d
	install $(RHOFIT) "$(PREFIX)/bin"
	$(RHOFIT) man > "$(PREFIX)/share/man/man1/rhofit.1"
	$(RHOFIT) completions bash > "$(PREFIX)/share/bash-completion/completions/rhofit"
	$(RHOFIT) completions zsh > "$(PREFIX)/share/zsh/site-functions/_rhofit"
	$(RHOFIT) completions fish > "$(PREFIX)/share/fish/vendor_completions.d/rhofit.fish"

# The Python packages arrive while the Rust compiles.
test:
	@bash .ci/setup build python browser
	@$(MAKE) venv & downloads=$$!; $(MAKE) compile; built=$$?; wait $$downloads && exit $$built
	@$(MAKE) test-rust test-python

# The Python module takes its symbols from whichever interpreter loads it.
compile test-rust test-mpi lint released: export PYO3_BUILD_EXTENSION_MODULE = 1

# The tests and the Python module in one go, so that they share one build of the dependencies.
compile:
	@bash .ci/setup build python
	cargo build $(TESTED) --lib --bins --tests --examples
	install $(CARGO_TARGET_DIR)/debug/librhofit_native.$(DYLIB) python/rhofit/_native.abi3.so

test-rust: compile
	cargo test $(TESTED)

# The workers fill the cores, so the idle threads of NumPy and Aer would only spin.
# Without stored bytecode, each child process would compile Qiskit anew.
test-python: compile venv
	@bash .ci/setup browser
	OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= PYTHONPYCACHEPREFIX="$(abspath $(VENV))/bytecode" \
		$(VENV)/bin/python -m pytest -n auto --maxprocesses 4 --dist worksteal

build-mpi:
	@bash .ci/setup build mpi
	cargo build --release --locked --features mpi

test-mpi:
	@bash .ci/setup build python mpi
	cargo test $(TESTED) --features rhofit/mpi --lib --test mpi
	cargo clippy $(TESTED) --features rhofit/mpi --lib --tests -- -D warnings

# The tables of docs/statistics.md.
study: setup
	cargo run --release --locked --example study

# The tables and plots of docs/performance.md. Nothing else should be running.
bench: programs $(BENCH)/0.1/release/rhofit
	@bash .ci/setup python
	test -d $(BENCH)/venv || $(PYTHON) -m venv $(BENCH)/venv
	$(BENCH)/venv/bin/pip install --quiet -r benches/requirements.txt
	cargo bench --quiet --locked --bench kernels
	$(BENCH)/venv/bin/python benches/commands.py $(RHOFIT) $(BENCH)
	$(BENCH)/venv/bin/python benches/plot.py $(BENCH) docs/performance.png

$(BENCH)/0.1/release/rhofit:
	mkdir -p $(BENCH)/0.1/source
	git archive 0fb7cec | tar -x -C $(BENCH)/0.1/source
	cargo build --release --locked --manifest-path $(BENCH)/0.1/source/Cargo.toml --target-dir $(BENCH)/0.1

lint: setup venv
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy

released: setup
	bash .ci/released $(CARGO_TARGET_DIR)

venv: $(VENV)/requirements.txt

$(VENV)/requirements.txt: python/requirements.txt
	@bash .ci/setup python
	test -d $(VENV)/bin || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --no-compile -r $<
	cp $< $@

# A wheel in dist/ that needs no system library: HDF5 is compiled in, and OpenBLAS is copied in.
wheel:
	@bash .ci/setup build python
	bash python/wheel.sh $(CARGO_TARGET_DIR)
