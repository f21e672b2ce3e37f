"""The checker's `check`, with the parts spread over workers and noted in a journal."""

import json
from functools import partial

from packbound.checker.exhaustive.certificate import finished_patterns, statement
from packbound.checker.exhaustive.plan import Part, Plan, read_parts, read_plan
from packbound.checker.exhaustive.replay import Search, Watch, replay_part
from packbound.checker.fields import Certificate
from packbound.packing.exhaustive.workers import Outcome, Progress, Task, Workers
from packbound.runtime.interrupts import interruptible

_NODES_A_STEP = 50  # what a split or a stress costs


def recheck(certificate: Certificate, workers: Workers, progress: Progress) -> str:
    """Return the statement that the certificate proves, or raise `InvalidCertificate`."""
    plan = read_plan(certificate)
    parts = read_parts(certificate, plan)
    finished = finished_patterns(parts)
    tasks = {
        str(number): Task(partial(_replay, plan, part, finished), _nodes(part))
        for number, part in reversed(list(enumerate(parts)))
    }
    with interruptible():
        search = Search(plan, plan.bound)
        search.run(search.start(""), 1, lambda nodes: None)  # compiled here, and not by each worker
        done = {name for name, _ in workers.run(tasks, f"verify {_text(certificate)}", progress)}
    if done != set(tasks):
        raise RuntimeError("a part of the certificate was not replayed")
    return statement(plan)


def _replay(plan: Plan, part: Part, finished: set[str], watch: Watch) -> Outcome:
    replay_part(plan, part, finished, watch)
    return {}


def _nodes(part: Part) -> int:
    return 1 + sum(step[1] if step[0] == "search" else _NODES_A_STEP for step in part.steps)


def _text(certificate: Certificate) -> str:
    """A caller's dictionary may hold more than JSON, in keys that the checker does not read."""
    return json.dumps(certificate, skipkeys=True, default=repr)
