"""Each policy's exact optimum for one fitted model, for the ``policies`` table."""

from collections.abc import Sequence
from dataclasses import dataclass

from reprep.models.process import Process
from reprep.plant.errors import NotApplicableError
from reprep.policies.exact.engine import Engine
from reprep.policies.registry import POLICIES, engine_for
from reprep.policies.terms import Costs, Decision, Options


@dataclass(frozen=True)
class Refusal:
    """A policy that was asked for, and why it does not apply to the model."""

    policy: str
    reason: str


@dataclass(frozen=True)
class Compared:
    """The policies' answers, with the engine that priced them."""

    engine: Engine
    results: Sequence[Decision | Refusal]


def compare_policies(
    process: Process, costs: Costs, options: Options, allowed: Sequence[str] | None, seed: int
) -> Compared:
    """Return the optimum of each ``allowed`` policy, or of all that apply, under ``process``."""
    engine = engine_for(process, costs, seed, working_time=True)
    results: list[Decision | Refusal] = []
    for name, policy in POLICIES.items():
        if allowed is None or name in allowed:
            try:
                results.append(policy.optimise(engine, options))
            except NotApplicableError as refusal:
                if allowed is not None:
                    results.append(Refusal(name, str(refusal)))
    return Compared(engine, results)
