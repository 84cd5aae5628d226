"""Prices and Greeks from the literature, each with its source. None was computed here.

Haug is The Complete Guide to Option Pricing Formulas (1998), as QuantLib's test suite lists it.
"""


def contract(kind, S, K, T, r, q, sigma):
    return {"S": S, "K": K, "T": T, "r": r, "sigma": sigma, "q": q, "kind": kind}


# Haug, pages 2 to 8, 24 and 27, from QuantLib's europeanoption.cpp.
EUROPEAN = [
    (contract("call", 60, 65, 0.25, 0.08, 0, 0.3), 2.1334),
    (contract("put", 100, 95, 0.5, 0.1, 0.05, 0.2), 2.4648),
    (contract("put", 19, 19, 0.75, 0.1, 0.1, 0.28), 1.7011),
    (contract("call", 1.56, 1.6, 0.5, 0.06, 0.08, 0.12), 0.0291),
    (contract("put", 75, 70, 0.5, 0.1, 0.05, 0.35), 4.0870),
    (contract("call", 42, 40, 0.75, 0.04, 0.08, 0.35), 5.0975),
    (contract("call", 90, 100, 0.1, 0.1, 0.1, 0.15), 0.0205),
    (contract("call", 100, 100, 0.5, 0.1, 0.1, 0.25), 6.6997),
    (contract("call", 110, 100, 0.5, 0.1, 0.1, 0.35), 15.3086),
    (contract("put", 110, 100, 0.1, 0.1, 0.1, 0.15), 0.0408),
    (contract("put", 100, 100, 0.1, 0.1, 0.1, 0.25), 3.1217),
    (contract("put", 90, 100, 0.5, 0.1, 0.1, 0.35), 14.4452),
]

# Haug, pages 11 to 16, from europeanoption.cpp. Vega and rho are per unit, and theta per year.
GREEKS = [
    ("delta", contract("call", 105, 100, 0.5, 0.1, 0.1, 0.36), 0.5946),
    ("delta", contract("put", 105, 100, 0.5, 0.1, 0.1, 0.36), -0.3566),
    ("elasticity", contract("put", 105, 100, 0.5, 0.1, 0.1, 0.36), -4.8775),
    ("gamma", contract("call", 55, 60, 0.75, 0.1, 0, 0.3), 0.0278),
    ("gamma", contract("put", 55, 60, 0.75, 0.1, 0, 0.3), 0.0278),
    ("vega", contract("call", 55, 60, 0.75, 0.1, 0, 0.3), 18.9358),
    ("vega", contract("put", 55, 60, 0.75, 0.1, 0, 0.3), 18.9358),
    ("theta", contract("put", 430, 405, 1 / 12, 0.07, 0.05, 0.2), -31.1924),
    ("theta per day", contract("put", 430, 405, 1 / 12, 0.07, 0.05, 0.2), -0.0855),
    ("rho", contract("call", 72, 75, 1, 0.09, 0, 0.19), 38.7325),
    ("dividend rho", contract("put", 500, 490, 0.25, 0.08, 0.05, 0.15), 42.2254),
]

# Haug, page 72, from barrieroption.cpp: the barrier, the contract and its price.
# A barrier above 100 is up-and-out, and one below is down-and-out. Touching it pays the rebate.
REBATE = 3
KNOCK_OUTS = [
    (105, contract("call", 100, 90, 0.5, 0.08, 0.04, 0.25), 2.6789),
    (105, contract("call", 100, 100, 0.5, 0.08, 0.04, 0.25), 2.3580),
    (105, contract("call", 100, 110, 0.5, 0.08, 0.04, 0.25), 2.3453),
    (105, contract("call", 100, 90, 0.5, 0.08, 0.04, 0.3), 2.6341),
    (105, contract("call", 100, 100, 0.5, 0.08, 0.04, 0.3), 2.4389),
    (105, contract("call", 100, 110, 0.5, 0.08, 0.04, 0.3), 2.4315),
    (105, contract("put", 100, 90, 0.5, 0.08, 0.04, 0.25), 3.7760),
    (105, contract("put", 100, 110, 0.5, 0.08, 0.04, 0.3), 7.5649),
    (95, contract("call", 100, 90, 0.5, 0.08, 0.04, 0.25), 9.0246),
    (95, contract("call", 100, 110, 0.5, 0.08, 0.04, 0.3), 5.4137),
    (95, contract("put", 100, 100, 0.5, 0.08, 0.04, 0.25), 2.2947),
    (95, contract("put", 100, 110, 0.5, 0.08, 0.04, 0.3), 2.6246),
]

# Longstaff and Schwartz, Valuing American Options by Simulation (2001), table 1, the column of
# finite differences, as public code quotes it. These puts have 50 exercise dates a year.
BERMUDAN_PUTS = [
    (contract("put", 36, 40, 1, 0.06, 0, 0.2), 4.478),
    (contract("put", 36, 40, 2, 0.06, 0, 0.2), 4.840),
    (contract("put", 36, 40, 1, 0.06, 0, 0.4), 7.101),
    (contract("put", 36, 40, 2, 0.06, 0, 0.4), 8.508),
    (contract("put", 40, 40, 1, 0.06, 0, 0.2), 2.314),
    (contract("put", 40, 40, 2, 0.06, 0, 0.2), 2.885),
    (contract("put", 40, 40, 1, 0.06, 0, 0.4), 5.312),
    (contract("put", 40, 40, 2, 0.06, 0, 0.4), 6.920),
    (contract("put", 44, 40, 1, 0.06, 0, 0.2), 1.110),
    (contract("put", 44, 40, 2, 0.06, 0, 0.2), 1.690),
    (contract("put", 44, 40, 1, 0.06, 0, 0.4), 3.948),
    (contract("put", 44, 40, 2, 0.06, 0, 0.4), 5.647),
]
