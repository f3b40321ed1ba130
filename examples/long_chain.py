"""From a noisy 50-qubit circuit to a figure in which its bad qubit stands out."""

import numpy as np
from matplotlib import pyplot
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import rhofit

circuit = QuantumCircuit(50)
circuit.h(range(50))
for qubit in [*range(0, 49, 2), *range(1, 49, 2)]:
    circuit.cz(qubit, qubit + 1)
circuit.id(range(50))
noise = NoiseModel()
noise.add_all_qubit_quantum_error(depolarizing_error(0.005, 2), "cz")
noise.add_quantum_error(depolarizing_error(0.1, 1), "id", [17])

bases = ["".join(letters) for letters in np.random.default_rng(1).choice(list("XYZ"), (400, 50))]
device = AerSimulator(method="stabilizer", noise_model=noise)
job = device.run(rhofit.qiskit.circuits(circuit, bases), shots=50)

result = rhofit.reconstruct(job, target=circuit, output="chain.h5", report="chain.html")
print(result)
pyplot.plot(result.qubit_numbers, result.chain.fidelity_by_qubit, "o-")
pyplot.gca().set(xlabel="qubit", ylabel="factor of the fidelity")
pyplot.savefig("chain.pdf")
