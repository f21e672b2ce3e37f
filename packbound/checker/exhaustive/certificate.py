"""An exhaustive certificate holds if its plan is sound and every part of it replays."""

from packbound.checker.exhaustive.plan import Part, Plan, read_parts, read_plan
from packbound.checker.exhaustive.replay import Watch, replay_part
from packbound.checker.fields import Certificate
from packbound.checker.wording import shorten


def check(certificate: Certificate, watch: Watch = lambda nodes: None) -> str:
    """Return the statement that the certificate proves, or raise `InvalidCertificate`."""
    plan = read_plan(certificate)
    parts = read_parts(certificate, plan)
    finished = finished_patterns(parts)
    for part in reversed(parts):  # A false claim mostly fails in a finish, so those go first.
        replay_part(plan, part, finished, watch)
    return statement(plan)


def finished_patterns(parts: list[Part]) -> set[str]:
    return {part.prefix for part in parts if not part.is_piece}


def statement(plan: Plan) -> str:
    """What is proved once every part has been replayed."""
    limit = shorten(plan.bound, up=True, digits=15)
    if plan.cover.holds_circles:
        return f"{plan.n} circles of squared diameter {limit} do not fit in {plan.cover.words}"
    points = f"any {plan.n} points in {plan.cover.words}"
    return f"{points} have a pair at squared distance below {limit}"
