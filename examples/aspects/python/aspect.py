import re
from dataclasses import dataclass
from typing import Annotated

from wasmweave import Args, Error, JoinPoint, Prepare, aspect, before


@dataclass
class Rule:
    min: float | None = None
    max: float | None = None
    pattern: str | None = None

    def __post_init__(self) -> None:
        self.regex = None if self.pattern is None else re.compile(self.pattern)

    def fault(self, value: object) -> str | None:
        if self.min is not None and not (isinstance(value, int | float) and value >= self.min):
            return f"must be at least {self.min:g}"
        if self.max is not None and not (isinstance(value, int | float) and value <= self.max):
            return f"must be at most {self.max:g}"
        if self.regex and not (isinstance(value, str) and self.regex.fullmatch(value)):
            return f"must match {self.pattern}"
        return None


@aspect(instances="pooled")
class Validate:
    """Rejects arguments that break the rules in the method's `Valid` annotation."""

    def read_rules(self, at: JoinPoint) -> dict[str, Rule]:
        rules = at.annotation(dict[str, Rule], "Valid") or {}
        if unknown := rules.keys() - {param.name for param in at.method.params}:
            raise ValueError(f"`Valid` has a rule for `{min(unknown)}`, which is no parameter")
        return rules

    @before("@annotation(Valid)", effects=["reject"])
    def check(self, args: Args, rules: Annotated[dict[str, Rule], Prepare(read_rules)]) -> None:
        faults = {name: fault for name, rule in rules.items() if (fault := rule.fault(args[name]))}
        if faults:
            message = "; ".join(f"{name} {fault}" for name, fault in faults.items())
            raise Error("BadArguments", message, faults)
