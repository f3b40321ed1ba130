"""Two photons: from the coincidences behind 16 pairs of polarizers to a state and its picture."""

import rhofit

# Simulated counts. In a lab, give the file's name instead.
coincidences = {
    **{"HH": 9791, "HV": 207, "HD": 5077, "HR": 5395, "VH": 220, "VV": 9739, "VD": 4676, "VR": 4852},
    **{"DH": 4646, "DV": 5132, "DD": 9448, "DR": 6013, "RH": 5001, "RV": 4650, "RD": 5654, "RR": 275},
}

result = rhofit.reconstruct(coincidences, target="phi+", rank="full", bootstrap=200)
print(result)
rhofit.plot.city(result, target="phi+").savefig("photons.pdf")
