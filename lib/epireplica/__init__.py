"""Declare a compartment model once, as flows, and derive every analysis from it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .bifurcation import centre_manifold as centre_manifold
    from .bifurcation import critical_value as critical_value
    from .calibration import Calibration as Calibration
    from .calibration import Prior as Prior
    from .calibration import r_squared as r_squared
    from .cases import read_active as read_active
    from .cases import read_cases as read_cases
    from .cases import read_totals as read_totals
    from .continuation import branches as branches
    from .control import optimal_control as optimal_control
    from .diagram import flow_diagram as flow_diagram
    from .entropy import shannon_entropy as shannon_entropy
    from .model import Flow as Flow
    from .model import Model as Model
    from .outbreaks import outbreak as outbreak
    from .posterior import Posterior as Posterior
    from .project import data_file as data_file
    from .results import Results as Results
    from .results import say as say
    from .sbml import to_sbml as to_sbml
    from .sensitivity import elasticities as elasticities
    from .sensitivity import latin_hypercube as latin_hypercube
    from .sensitivity import prcc as prcc
    from .sensitivity import ranges_around as ranges_around
    from .solver import Schedule as Schedule
    from .solver import SolverError as SolverError
    from .solver import parameters_at as parameters_at
    from .solver import solve as solve
    from .stability import equilibria as equilibria
    from .widgets import sliders as sliders

# Modules load on first use, so that the command line and each notebook start quickly.
_EXPORTS = {
    "bifurcation": ["centre_manifold", "critical_value"],
    "calibration": ["Calibration", "Prior", "r_squared"],
    "cases": ["read_active", "read_cases", "read_totals"],
    "continuation": ["branches"],
    "control": ["optimal_control"],
    "diagram": ["flow_diagram"],
    "entropy": ["shannon_entropy"],
    "model": ["Flow", "Model"],
    "outbreaks": ["outbreak"],
    "posterior": ["Posterior"],
    "project": ["data_file"],
    "results": ["Results", "say"],
    "sbml": ["to_sbml"],
    "sensitivity": ["elasticities", "latin_hypercube", "prcc", "ranges_around"],
    "solver": ["Schedule", "SolverError", "parameters_at", "solve"],
    "stability": ["equilibria"],
    "widgets": ["sliders"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
