"""The order of the stages that reason."""

from hybrid.matching import Stage

_STAGES = (Stage.REWRITE, Stage.DERIVE, Stage.VERIFY)


def stages_until(last: Stage) -> tuple[Stage, ...]:
    return _STAGES[: _STAGES.index(last) + 1]
