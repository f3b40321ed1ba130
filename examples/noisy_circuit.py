"""From a 10-qubit circuit on a noisy simulator to its state, a fidelity interval and a report."""

from qiskit.circuit.library import efficient_su2
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_aer.primitives import SamplerV2

import rhofit

ansatz = efficient_su2(10, reps=1)
circuit = ansatz.assign_parameters([0.1 * k for k in range(ansatz.num_parameters)])
noise = NoiseModel()
noise.add_all_qubit_quantum_error(depolarizing_error(0.005, 2), "cx")
sampler = SamplerV2(options={"backend_options": {"noise_model": noise}})

plan = rhofit.plan(10, infidelity=0.01, target=circuit)  # about 100 of the 59,049 settings
job = sampler.run(rhofit.qiskit.pubs(rhofit.qiskit.circuits(circuit, plan)))

result = rhofit.reconstruct(job, target=circuit, output="circuit.h5", report="circuit.html")
print(result)
