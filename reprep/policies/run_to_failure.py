"""Replace only at a major failure."""

from dataclasses import replace

from reprep.policies.base import Policy, keep_running
from reprep.policies.exact.engine import Engine
from reprep.policies.terms import Decision, Options


class RunToFailure(Policy):
    name = "run_to_failure"

    def optimise(self, engine: Engine, options: Options) -> Decision:
        decision = keep_running(self.name, engine, options)
        if decision.outcome == "at_bound":
            return replace(decision, reason="Units run until max_age.")
        return decision
