"""Pal, Ghosh, Santra and Mahapatra (2022): the SEQIR model of India and five of its states.

Biophysics 67, doi:10.1134/S0006350922020154. Values are as printed unless their name says
otherwise. `parameters` and `initial` are Maharashtra's.
"""

from types import MappingProxyType

from ..model import Flow, Model

# System (6). Only E counts as infected: Q and I transmit nothing, and S feeds both without any
# infection, so neither is empty in any steady state. R0 is the paper's.
model = Model(
    compartments=["S", "E", "Q", "I", "R"],
    infected=["E"],
    flows=[
        Flow(None, "S", "Lambda"),
        Flow("S", "E", "alpha*S*E"),
        Flow("S", "R", "sigma_1*S"),
        Flow("S", "Q", "beta_1*S"),
        Flow("E", "I", "r_1*E", name="cases"),
        Flow("E", "Q", "beta_2*E"),
        Flow("Q", "I", "r_2*Q", name="cases"),
        Flow("Q", "R", "sigma_2*Q"),
        Flow("I", "R", "sigma_3*I"),
        *(Flow(name, None, f"d_1*{name}") for name in "SEQIR"),
        Flow("I", None, "d_2*I", name="deaths"),
    ],
)

states = ("Maharashtra", "Kerala", "Uttar Pradesh", "Delhi", "West Bengal")

# Tables 5-7: each row has a value for each of the `states`.
table5 = MappingProxyType(
    {
        "S": (75_000_000, 10_000_000, 150_000_000, 10_000_000, 50_000_000),
        "E": (225, 200, 120, 150, 20),
        "Q": (800, 1000, 1500, 800, 200),
        "I": (58, 40, 24, 27, 3),
        "R": (30_000_000, 10_050_000, 50_000_000, 500_000, 30_000_000),
    }
)
table6 = MappingProxyType(
    {"Lambda": (3300, 405, 14200, 650, 3490), "d_2": (0.0032, 0.00029, 0.0049, 0.00067, 0.0024)}
)
table7 = MappingProxyType(
    {
        "beta_1": (4e-7,) * 5,
        "beta_2": (0.005,) * 5,
        "sigma_1": (0.0005,) * 5,
        "sigma_2": (0.1,) * 5,
        "sigma_3": (0.005, 0.012, 0.0038, 0.0016, 0.0078),
        "r_1": (0.04, 0.05, 0.02, 0.05, 0.05),
        "r_2": (0.002, 0.001, 0.0012, 0.00093, 0.0005),
        "d_1": (0.000015, 0.000018, 0.00002, 0.00001, 0.000016),
    }
)
# The captions of Figures 7-16. Uttar Pradesh has 2e-7 in Figure 11 and Section 4, but 2e-8 in
# Figure 12.
_captions = {"alpha": (2.5e-9, 1.64e-8, 2e-7, 2.1e-8, 4.7e-8)}
figure12_alpha = 2e-8

# Table 2, with the origin that the paper gives. Our text has no row for d_1.
table2 = MappingProxyType(
    {
        "Lambda": (4e4, "cited"),
        "alpha": (4e-7, "assumed"),
        "beta_1": (0.1, "estimated"),
        "beta_2": (5e-4, "assumed"),
        "sigma_1": (5e-2, "assumed"),
        "sigma_2": (6e-3, "estimated"),
        "sigma_3": (1e-2, "estimated"),
        "r_1": (1e-3, "estimated"),
        "r_2": (197e-5, "estimated"),
        "d_2": (2e-5, "estimated"),
    }
)
table3 = MappingProxyType({"S": 8e8, "E": 1500, "Q": 5e4, "I": 284, "R": 4e8})
table4 = MappingProxyType({2.1e-10: "0.35847", 2.5e-10: "0.42675", 2.8e-10: "0.47796"})

# By region. India takes alpha from Figures 3-6 in place of Table 2's, and d_1 is our assumption.
regional_parameters = MappingProxyType(
    {
        "India": MappingProxyType(
            {name: row[0] for name, row in table2.items()} | {"alpha": 2.5e-10, "d_1": 2e-5}
        ),
        **{
            state: MappingProxyType({x: row[i] for x, row in (_captions | table6 | table7).items()})
            for i, state in enumerate(states)
        },
    }
)
regional_initial = MappingProxyType(
    {
        "India": table3,
        **{
            state: MappingProxyType({x: row[i] for x, row in table5.items()})
            for i, state in enumerate(states)
        },
    }
)
parameters, initial = regional_parameters["Maharashtra"], regional_initial["Maharashtra"]
