# demo, test and bench need only Python 3.11 or later and a C compiler. .ci/run installs what the others need.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
C_FILES := $(shell find c_core binding examples firmware_model host/etabus/export tests -name '*.[ch]')
FIRMWARE_FLAGS := -std=c99 -Ic_core/include -Ifirmware_model/src
METER_FLAGS := $(FIRMWARE_FLAGS) -Ic_core/src -DMETER_FIXED=0 -DMETER_PLL=0 -DMETER_CHANNELS=1
PORTS := firmware_model/ports
RISCV_PORTS := $(wildcard $(PORTS)/riscv/*.c $(PORTS)/virt/*.c)
ARM_PORTS := $(filter-out %/posix/port.c $(RISCV_PORTS),$(wildcard $(PORTS)/*/*.c))
FUZZ_LIMIT ?= -runs=100000
MAKEFLAGS += --no-print-directory

.PHONY: demo test test-slow docs bench figures costs lint sanitize prove fuzz package lowest windows platformio clean

demo: $(VENV)/built
	$(BIN)/etabus demo

test: $(VENV)/built $(VENV)/with-test
	$(BIN)/pytest -n auto $(PYTEST_FLAGS)

test-slow: $(VENV)/built $(VENV)/with-test
	$(BIN)/pytest -n auto -m slow $(PYTEST_FLAGS)

# The site opens at build/site/index.html, and needs no server. A broken link fails the build.
docs: $(VENV)/built $(VENV)/with-docs
	$(BIN)/python docs/site/pages.py build/pages
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/site --doctree-dir build/pages/.trees build/pages build/site

bench: $(VENV)/built
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/grid.py
	$(BIN)/python benchmarks/link.py
	$(BIN)/python benchmarks/loop.py
	$(BIN)/python benchmarks/stream.py
	$(BIN)/python benchmarks/records.py

# Rewrites the measured tables of the manual. The last step needs the cross compilers and QEMU.
figures: $(VENV)/built
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/samples.py
	$(BIN)/python benchmarks/devices.py
	$(BIN)/python benchmarks/conformance.py
	$(BIN)/python benchmarks/costs.py --write

costs: $(VENV)/built
	$(BIN)/python benchmarks/costs.py

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python .ci/check-imports
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	clang-tidy --quiet c_core/src/*.c binding/*.c -- $(FIRMWARE_FLAGS)
	clang-tidy --quiet firmware_model/src/*.c firmware_model/ports/posix/*.c -- $(FIRMWARE_FLAGS) -D_XOPEN_SOURCE=700
	clang-tidy --quiet $(ARM_PORTS) -- $(FIRMWARE_FLAGS) -I$(PORTS)/bare_metal -I$(PORTS)/cortex_m \
		--target=arm-none-eabi -mcpu=cortex-m4 -mfloat-abi=hard -ffreestanding
	clang-tidy --quiet $(RISCV_PORTS) -- $(FIRMWARE_FLAGS) -I$(PORTS)/bare_metal -I$(PORTS)/riscv \
		--target=riscv32-unknown-elf -march=rv32imac -ffreestanding
	clang-tidy --quiet $(filter-out %/on_qemu.c,$(wildcard firmware_model/meter/*.c)) -- $(METER_FLAGS) -D_XOPEN_SOURCE=700
	clang-tidy --quiet firmware_model/guard/*.c examples/zero_crossing.c -- -Ic_core/include
	bash .ci/check-symbols
	bash .ci/check-firmware

sanitize:
	cmake -S tests/c_core -B build/sanitize
	cmake --build build/sanitize --parallel
	ctest --test-dir build/sanitize --output-on-failure

# Not in .ci/run. On Debian it needs: apt install frama-c-base
prove:
	bash .ci/check-proof

# For ten minutes: make fuzz FUZZ_LIMIT=-max_total_time=600
fuzz:
	mkdir -p build/fuzz
	clang $(FIRMWARE_FLAGS) -g -O1 -ffp-contract=off -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
		c_core/src/*.c firmware_model/src/*.c tests/firmware_model/fuzz_device.c -o build/fuzz/device
	build/fuzz/device -seed=1 -max_len=4096 -verbosity=0 -print_final_stats=1 -artifact_prefix=build/fuzz/ $(FUZZ_LIMIT)

package:
	PYTHON=$(PYTHON) bash .ci/check-package

lowest:
	PYTHON=$(PYTHON) bash .ci/check-lowest

# These two are not in .ci/run. On Debian the first needs: apt install gcc-mingw-w64-x86-64-win32 wine wine64
windows: $(VENV)/built $(VENV)/with-test
	$(BIN)/pytest --etabus-strict tests/toolchains/windows.py

platformio:
	PYTHON=$(PYTHON) bash .ci/check-platformio

clean:
	rm -rf $(VENV) build out *.egg-info host/*.egg-info host/etabus/core/_c.*.so host/etabus/core/_c.*.pyd

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "etabus needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: pyproject.toml setup.py $(filter c_core/% binding/% firmware_model/src/%,$(C_FILES)) binding/build.py $(wildcard binding/*.cdef) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/with-%: pyproject.toml | $(VENV)/built
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
