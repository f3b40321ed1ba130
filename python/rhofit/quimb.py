"""Chains to and from quimb. Needs the extra `quimb`."""

from __future__ import annotations

import numpy as np

from ._errors import InputError, extra
from ._state import State, StateLike

with extra("quimb"):
    from quimb.tensor import MatrixProductOperator, MatrixProductState

__all__ = ["operator", "state"]


def operator(state: StateLike) -> MatrixProductOperator:
    """The density matrix of a chain or its result, with a site for each qubit from the left."""
    tensors = State(state).tensors
    if tensors is None:
        raise InputError("the state is not a chain", 'fit it with model="chain"')
    arrays = [
        np.einsum("aimc,bjmd->abcdij", own, own.conj()).reshape(own.shape[0] ** 2, own.shape[3] ** 2, 2, 2)
        for own in tensors
    ]
    # quimb's ends have no outer bond.
    arrays[-1] = arrays[-1][:, 0]
    arrays[0] = arrays[0][0]
    return MatrixProductOperator(arrays, shape="lrud")


def state(product: MatrixProductState) -> State:
    """The chain of an open matrix product state. Whatever takes a state calls this for one."""
    if not isinstance(product, MatrixProductState) or product.cyclic:
        raise InputError(f"this {type(product).__name__} is not an open MatrixProductState")
    tensors = []
    for site in range(product.L):
        left, right = (
            [product.bond(site, other)] if 0 <= other < product.L else [] for other in (site - 1, site + 1)
        )
        own = np.asarray(product[site].transpose(*left, product.site_ind(site), *right).data)
        tensors.append(own.reshape(own.shape[0] if left else 1, -1, own.shape[-1] if right else 1))
    return State.from_tensors(tensors)
