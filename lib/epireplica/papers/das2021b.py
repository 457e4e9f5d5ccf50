"""Das, Upadhyay, Misra, Rihan, Das and Ghosh (2021): SEICR, with comorbidity among the infected.

Nonlinear Dynamics 106, doi:10.1007/s11071-021-06517-w. Values are as printed unless their name
says otherwise.
"""

from types import MappingProxyType

from ..model import Flow, Model

model = Model(
    compartments=["S", "E", "I", "C", "R"],
    infected=["E", "I", "C"],
    definitions={"eta": "beta_s*(I + C)/N"},
    flows=[
        Flow(None, "S", "Pi_s"),
        Flow("S", "E", "eta*S"),
        # Ours: the paper does not say which flow it compares with the daily cases.
        Flow("E", "I", "xi*alpha_e*E", name="cases"),
        Flow("E", "C", "(1 - xi)*alpha_e*E", name="cases"),
        Flow("I", "R", "gamma_i*I"),
        Flow("C", "R", "gamma_c*C"),
        *(Flow(name, None, f"mu*{name}") for name in "SEICR"),
    ],
)

# Table 1: value, meaning, and the origin that the paper gives. It prints 1/mu and 1/alpha_e.
table1 = MappingProxyType(
    {
        "Pi_s": (4e4, "recruitment, people a day", "assumed"),
        "beta_s": (0.4945, "transmission rate, per day", "estimated"),
        "mu": (1 / (70.4 * 365), "natural death, per day (1 in 70.4 years)", "cited"),
        "alpha_e": (1 / 5.2, "end of incubation, per day (1 in 5.2 days)", "cited"),
        "xi": (0.21, "share of infections without comorbidity", "estimated"),
        "gamma_i": (0.1245, "recovery of I, per day", "estimated"),
        "gamma_c": (0.1241, "recovery of C, per day", "estimated"),
    }
)
parameters = MappingProxyType({name: row[0] for name, row in table1.items()})
estimated = tuple(name for name, row in table1.items() if row[2] == "estimated")

# Section 5.1.
initial = MappingProxyType({"S": 1_037_297_349, "E": 180_340_169, "I": 9995, "C": 9997, "R": 1})
window = ("2020-04-25", "2021-01-31")
