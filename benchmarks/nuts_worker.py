"""NumPyro's side of the `nuts` benchmark. It reads a problem as JSON, and writes its chains."""

import json
import os
import sys
import time
from typing import Any

if hasattr(os, "sched_setaffinity"):  # one core, as emcee has; JAX counts them when it is imported
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions, infer

numpyro.enable_x64()
problem = json.load(sys.stdin)
counts = np.array(problem["counts"], dtype=float)
seen = ~np.isnan(counts)
equations = compile(f"[{', '.join(problem['equations'])}]", "<equations>", "eval")


def slopes(day: Any, state: Any, parameters: Any) -> Any:
    names = {f"y{i}": x for i, x in enumerate(state)} | {
        f"p{i}": x for i, x in enumerate(parameters)
    }
    return jnp.stack(eval(equations, names))


def log_likelihood(shares: Any) -> Any:
    values = problem["parameters"] | problem["initial"]
    for share, (name, prior) in zip(shares, problem["priors"].items(), strict=True):
        low, high = prior["low"], prior["high"]
        values[name] = low * (high / low) ** share if prior["log"] else low + (high - low) * share
    days = jnp.arange(len(counts) + 1.0)
    run = diffrax.diffeqsolve(
        diffrax.ODETerm(slopes),
        diffrax.Tsit5(),
        t0=0,
        t1=days[-1],
        dt0=0.1,
        y0=jnp.array([*(values[name] for name in problem["initial"]), 0.0]),
        args=jnp.array([values[name] for name in problem["parameters"]]),
        saveat=diffrax.SaveAt(ts=days),
        stepsize_controller=diffrax.PIDController(rtol=1e-7, atol=1e-6),
        adjoint=diffrax.ForwardMode(),
        throw=False,
    )
    means = jnp.diff(run.ys[:, -1])[seen] + 1e-9
    law = distributions.NegativeBinomial2(means, values["dispersion"], validate_args=False)
    return law.log_prob(counts[seen]).sum()


def model() -> None:
    shares = numpyro.sample("shares", distributions.Uniform().expand([len(problem["priors"])]))
    numpyro.factor("counts", log_likelihood(shares))


def main() -> None:
    compiling: list[tuple[float, float]] = []

    def note(event: str, start: float, end: float, **_: Any) -> None:
        if event.startswith("/jax/core/compile/"):
            compiling.append((start, end))

    jax.monitoring.register_event_time_span_listener(note)
    start, sampling = jnp.array(problem["start"]), problem["sampling"]
    kernel = infer.NUTS(
        model,
        dense_mass=True,
        forward_mode_differentiation=True,  # the quicker way, with so few unknowns
        init_strategy=infer.init_to_value(values={"shares": start}),
    )
    sampler = infer.MCMC(
        kernel,
        num_warmup=sampling["warm_up"],
        num_samples=sampling["draws"],
        num_chains=sampling["chains"],
        chain_method="sequential",
        progress_bar=False,
    )
    started = time.process_time()
    sampler.run(jax.random.PRNGKey(1))
    shares = np.array(sampler.get_samples(group_by_chain=True)["shares"])
    answer = {
        "seconds": time.process_time() - started,
        "compiling": covered(compiling),
        "shares": shares.swapaxes(0, 1).tolist(),
        "divergences": int(sampler.get_extra_fields()["diverging"].sum()),
        "height": float(log_likelihood(start)),
    }
    json.dump(answer, sys.stdout)


def covered(spans: list[tuple[float, float]]) -> float:
    """The time inside any of the spans. One step of compilation can lie within another."""
    total, reached = 0.0, 0.0
    for start, end in sorted(spans):
        total += max(end - max(start, reached), 0)
        reached = max(reached, end)
    return total


if __name__ == "__main__":
    main()
