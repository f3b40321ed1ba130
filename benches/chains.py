"""Long noisy circuits, held exactly by their Pauli strings, and the chain's model under Adam in JAX.

chains.py simulate FOLDER cluster|brickwork QUBITS SHOTS SEED    writes shots.npz, target.npz and truth.npz
chains.py score FOLDER STATE.h5
chains.py jax FOLDER

A state is a list of real tensors (left, letter, right), whose product is the expectation of a string.
"""

import json
import sys
import time
from functools import reduce
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
PAIRS = np.array([np.kron(a, b) for a in PAULIS for b in PAULIS])
# A third of the noise of examples/common/circuits.rs: depolarizing after a gate, and damping after a layer.
DEPOLARIZING, DAMPING = 0.005, 0.001
IDLE = np.diag([1, *[(1 - DAMPING) ** 0.5 * (1 - 2 * DAMPING)] * 2, 1 - DAMPING])
IDLE[3, 0] = DAMPING


def on_each(matrix: Array, tensors: list[Array]) -> list[Array]:
    return [np.einsum("ab,lbr->lar", matrix, tensor) for tensor in tensors]


def on_pair(matrix: Array, tensors: list[Array], place: int) -> None:
    side = len(tensors[place][0])
    both = np.einsum("abcd,lcm,mdr->labr", matrix.reshape([side] * 4), *tensors[place : place + 2])
    left, values, right = np.linalg.svd(both.reshape(side * len(both), -1), full_matrices=False)
    bond = int(np.sum(values > 1e-10 * values[0]))
    roots = values[:bond] ** 0.5
    tensors[place] = (left[:, :bond] * roots).reshape(-1, side, bond)
    tensors[place + 1] = (roots[:, None] * right[:bond]).reshape(bond, side, -1)


def circuit(name: str, qubits: int, rng: np.random.Generator) -> tuple[list[Array], list[Array]]:
    """The noisy state after two layers, and the tensors of the intended ket."""
    is_cluster = name == "cluster"
    ket = [np.array([1, is_cluster], complex).reshape(1, 2, 1) / (1 + is_cluster) ** 0.5] * qubits
    state = on_each(IDLE if is_cluster else np.eye(4), strings_of([own[:, :, None] for own in ket]))
    for layer in range(2):
        for place in range(layer, qubits - 1, 2):
            gate: Array = np.diag([1, 1, 1, -1])
            if not is_cluster:
                gate, upper = np.linalg.qr(rng.normal(size=(4, 4)) + 1j * rng.normal(size=(4, 4)))
                gate = gate * np.sign(upper.diagonal().real)
            transfer = np.einsum("aij,jk,bkl,il->ab", PAIRS, gate, PAIRS, gate.conj()).real / 4
            transfer[1:] *= 1 - DEPOLARIZING
            on_pair(gate, ket, place)
            on_pair(transfer, state, place)
        state = on_each(IDLE, state)
    return state, ket


def strings_of(tensors: list[Array], numpy: Any = np) -> list[Array]:
    """From the tensors (left, 2, mixing, right) of U. A Hermitian H on a bond is held as Re H + Im H."""

    def of_one(tensor: Array) -> Any:
        doubled = numpy.einsum("aimc,pji,bjmd->abpcd", tensor, PAULIS, tensor.conj())
        return (doubled.real + doubled.imag.swapaxes(0, 1)).reshape(len(tensor) ** 2, 4, -1)

    return [of_one(tensor) for tensor in tensors]


def overlap(ours: list[Array], theirs: list[Array]) -> float:
    joint = np.ones((1, 1))
    for a, b in zip(ours, theirs, strict=True):
        joint = np.einsum("ab,apc,bpd->cd", joint, a, b, optimize=True) / 2
    return float(joint[0, 0])


def measure(state: list[Array], shots: int, rng: np.random.Generator) -> dict[str, Array]:
    """A random Pauli basis for each shot, as PennyLane records it."""
    after = [np.ones(1)]
    for tensor in state[::-1]:
        after.insert(0, tensor[:, 0] @ after[0])
    recipes = rng.integers(3, size=(len(state), shots), dtype=np.int8)
    bits, vectors = np.zeros_like(recipes), np.ones((shots, 1))
    for tensor, rest, recipe, bit in zip(state, after[1:], recipes, bits, strict=True):
        images = (vectors @ tensor.reshape(len(tensor), -1)).reshape(shots, 4, -1)
        plain, lettered = images[:, 0], images[np.arange(shots), recipe + 1]
        bit[:] = 2 * rng.random(shots) > 1 + (lettered @ rest) / (plain @ rest)
        vectors = plain + (1 - 2 * bit)[:, None] * lettered
        vectors /= (vectors @ rest)[:, None]
    return {"recipes": recipes.T.copy(), "bits": bits.T.copy()}


def numbered(arrays: Any) -> list[Array]:
    return [arrays[f"tensor_{at}"][...] for at in range(sum(key.startswith("tensor_") for key in arrays))]


def simulate(folder: Path, name: str, qubits: int, shots: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    state, ket = circuit(name, qubits, rng)
    files = {
        name: {f"tensor_{at}": own for at, own in enumerate(tensors)}
        for name, tensors in [("truth", state), ("target", ket)]
    }
    for stem, arrays in (files | {"shots": measure(state, shots, rng)}).items():
        np.savez(folder / f"{stem}.npz", allow_pickle=False, **arrays)


def score(folder: Path, tensors: list[Array]) -> dict[str, Any]:
    """Fidelity and purity as fitted and true, and tr(ρσ)/max(tr ρ², tr σ²)."""
    both = [strings_of(tensors), numbered(np.load(folder / "truth.npz"))]
    trace = reduce(np.matmul, [tensor[:, 0] for tensor in both[0]]).item()
    both[0][0] = both[0][0] / trace
    target = strings_of([own[:, :, None] for own in numbered(np.load(folder / "target.npz"))])
    purity = [overlap(state, state) for state in both]
    fidelity = [overlap(state, target) for state in both]
    return {"fidelity": fidelity, "purity": purity, "overlap": overlap(*both) / max(purity)}


def with_jax(
    folder: Path, bond: int = 4, mixing: int = 2, batch: int = 500, epochs: int = 10
) -> dict[str, Any]:
    """In single precision, with the compilation left out of the time."""
    import jax
    import jax.numpy as jnp

    shots, rng = np.load(folder / "shots.npz"), np.random.default_rng(0)
    seen = 2 * shots["recipes"] + shots["bits"]
    effects = np.array([np.eye(4)[0] + sign * np.eye(4)[letter] for letter in (1, 2, 3) for sign in (1, -1)])

    def loss(parts: Any, some: Any) -> Any:
        maps = jax.vmap(lambda tensor: strings_of([tensor], jnp)[0])(parts[0] + 1j * parts[1])
        # A last row of identities gives the trace.
        weights = jnp.concatenate(
            [jnp.asarray(effects)[some.T], jnp.eye(4)[None, :1].repeat(len(maps), 0)], 1
        )

        def site(vectors: Any, own: Any) -> Any:
            images = (vectors[:, :, None] * own[1][:, None]).reshape(len(vectors), -1) @ own[0].reshape(
                -1, bond**2
            )
            traces = images[:, :: bond + 1].sum(1)
            return images / traces[:, None], jnp.log(traces)

        ends, logs = jax.lax.scan(site, jnp.zeros((len(some) + 1, bond**2)).at[:, 0].set(1), (maps, weights))
        logs = logs.sum(0) + jnp.log(ends[:, 0])
        return logs[-1] - logs[:-1].mean()

    steps = epochs * (len(seen) // batch)

    def one_step(parts: Any, mean: Any, square: Any, count: Any, some: Any) -> Any:
        gradient = jax.grad(loss)(parts, some)
        mean, square = 0.9 * mean + 0.1 * gradient, 0.99 * square + 0.01 * gradient**2
        move = mean / (1 - 0.9**count) / (jnp.sqrt(square / (1 - 0.99**count)) + 1e-9)
        return parts - 0.02 * (1 - count / steps) * move, mean, square

    step = jax.jit(one_step)
    parts = rng.normal(size=(2, seen.shape[1], bond, 2, mixing, bond)).astype(np.float32) / (4 * bond) ** 0.5
    parts[..., 1:, :] *= 0.3
    state = (parts, 0 * parts, 0 * parts)
    step(*state, 1, seen[:batch])[0].block_until_ready()
    started = time.perf_counter()
    order = np.concatenate([rng.permutation(len(seen)) for _ in range(epochs)])
    for count in range(steps):
        state = step(*state, count + 1, seen[order[count * batch :][:batch]])
    tensors = list(np.array(state[0][0] + 1j * state[0][1], complex))
    seconds = time.perf_counter() - started
    tensors[0], tensors[-1] = tensors[0][:1], tensors[-1][..., :1]
    return {"seconds": seconds} | score(folder, tensors)


if __name__ == "__main__":
    job, folder = sys.argv[1], Path(sys.argv[2])
    if job == "simulate":
        simulate(folder, sys.argv[3], *map(int, sys.argv[4:]))
    else:
        print(
            json.dumps(with_jax(folder) if job == "jax" else score(folder, numbered(h5py.File(sys.argv[3]))))
        )
