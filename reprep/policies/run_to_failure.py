"""Replacement only at a major failure, or at ``max_age``."""

from dataclasses import replace

from reprep.policies.base import Policy
from reprep.policies.exact.engine import Engine
from reprep.policies.terms import Decision, Options


class RunToFailure(Policy):
    """The ``run_to_failure`` policy."""

    name = "run_to_failure"

    def optimise(self, engine: Engine, options: Options) -> Decision:
        decision = self.priced_waiting(engine, options)
        if decision.outcome == "at_bound":
            return replace(decision, reason="Units run until max_age.")
        return decision
