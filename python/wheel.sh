#!/usr/bin/env bash
# Builds a wheel into dist/, and tries it in a clean environment outside the checkout: wheel.sh TARGET_DIR
set -euo pipefail
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}
scratch=$(mktemp -d)
licenses=python/rhofit/licenses
trap 'rm -rf "$scratch" $licenses' EXIT

mkdir -p "$1" dist $licenses
tools=$(cd "$1" && pwd)/wheel-tools
[ -d "$tools" ] || "$python" -m venv "$tools"
"$tools/bin/pip" install --quiet 'maturin>=1.9.4,<2' 'cmake>=3.26' 'patchelf; sys_platform == "linux"'

# The libraries that the wheel carries ask for their licences to go with them.
cargo metadata --format-version 1 --locked --features static-hdf5 |
  "$python" -c 'import json, sys; print(*(p["manifest_path"] for p in json.load(sys.stdin)["packages"]), sep="\n")' |
  sed -n '/hdf5-metno-src/s/Cargo.toml$/ext\/hdf5\/LICENSE/p' | xargs -I{} cp {} $licenses/hdf5.txt
for notice in doc/libopenblas-dev/copyright doc/libgfortran5/copyright licenses/openblas/LICENSE; do
  [ ! -f /usr/share/$notice ] || cp /usr/share/$notice "$licenses/$(basename "$(dirname $notice)").txt"
done

# The module that `make test` leaves here is not the wheel's.
rm -f python/rhofit/_native.abi3.so
PATH=$tools/bin:$PATH maturin build --release --locked --features static-hdf5 --auditwheel repair --out "$scratch"

"$python" -m venv "$scratch/clean"
"$scratch/clean/bin/pip" install --quiet --no-compile h5py "$scratch"/*.whl
cp python/check_wheel.py "$scratch"
(cd "$scratch" && PATH=$scratch/clean/bin:$PATH python -I check_wheel.py)
mv -v "$scratch"/*.whl dist
