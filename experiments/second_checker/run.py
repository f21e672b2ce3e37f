"""Run the second checker on the shipped proofs, the cheapest first.

A proof is skipped if the results already settle a file with the same SHA-256. Its pieces are
searched in random order, and it is given up if those so far show that it would take far too long.
"""

import argparse
import gzip
import hashlib
import json
import math
import multiprocessing
import random
import resource
import time
from collections import defaultdict
from itertools import pairwise

from experiments.common import (
    ROOT,
    load_results,
    markdown_table,
    ranges,
    results_file,
    save_results,
)

from .check import check
from .claims import NotConfirmed
from .kernel import library

RESULTS = "second_checker/verdicts"
CONTAINERS = ("square", "circle", "sphere")
SHIPPED = ROOT / "packbound" / "packing" / "shipped"
LIMIT = 1200  # CPU seconds for a proof
SAMPLE_SECONDS, SAMPLE_PIECES = 30, 10  # A projection rests on at least so much,
FAR = 1.5  # and counts only if it is so many times the limit.
PROJECTED = "projected CPU minutes: "


def shipped():
    """Maps a name such as square-39 to its file."""
    return {
        f"{container}-{int(path.name[1:4])}": path
        for container in CONTAINERS
        for path in sorted((SHIPPED / container / "exhaustive").glob("n*.json.gz"))
    }


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def load(path):
    return json.loads(gzip.decompress(path.read_bytes()))


def current_records():
    """The results on the files as they are now."""
    files = shipped()
    records = load_results(RESULTS) if results_file(RESULTS).exists() else []
    named = {f"{record['container']}-{record['n']}": record for record in records}
    return {k: named[k] for k in files if k in named and named[k]["sha256"] == digest(files[k])}


def projection(times, nodes):
    """The time for all pieces, going by the nodes that they record and the times of the first.

    The dearest of those counts only for itself, since a rare finish can outweigh many pieces.
    """
    *sample, (dearest, its_nodes) = sorted(zip(times, nodes, strict=False))
    return dearest + sum(t for t, _ in sample) / sum(k for _, k in sample) * (
        sum(nodes) - its_nodes
    )


def _judge(certificate, seconds, answer):
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    random.Random(0).shuffle(certificate["pieces"])
    recorded, clock = [max(piece["nodes"], 1) for piece in certificate["pieces"]], []

    def watch(number):
        clock.append(time.process_time())
        if number >= SAMPLE_PIECES and number % 5 == 0 and clock[-1] - clock[0] >= SAMPLE_SECONDS:
            total = projection([b - a for a, b in pairwise(clock)], recorded)
            if total > FAR * seconds:
                raise TimeoutError(f"{PROJECTED}{math.ceil(total / 60)}")

    try:
        nodes, verdict = check(certificate, watch), "confirmed"
    except TimeoutError as forecast:
        nodes, verdict = "", str(forecast)
    except Exception as error:
        nodes, verdict = (
            "",
            f"not confirmed: {error if type(error) is NotConfirmed else repr(error)}",
        )
    answer.send((verdict, nodes, round(time.process_time(), 2)))


def judge(path, seconds):
    """Checks a file in a process of its own, which the system ends after so many CPU seconds."""
    sha256, certificate = digest(path), load(path)
    library(3 if certificate["container"] == "sphere" else 2)
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(
        target=_judge, args=(certificate, seconds, sender)
    )
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    child.start()
    child.join()
    used = round(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    stopped = "out of time" if used >= 0.99 * seconds else "not confirmed: the process died"
    verdict, nodes, used = receiver.recv() if receiver.poll() else (stopped, "", used)
    record = {key: certificate[key] for key in ("container", "n", "kind", "strategy")}
    return record | {"sha256": sha256, "verdict": verdict, "nodes": nodes, "cpu_seconds": used}


def outcome(record, seconds=LIMIT):
    """A run that was given up under a lower limit may tell nothing about this one."""
    verdict = record["verdict"] if record else "not run"
    if verdict == "out of time":
        return "too long" if float(record["cpu_seconds"]) >= 0.99 * seconds else "not run"
    if verdict.startswith(PROJECTED):
        return "too long" if 60 * int(verdict.split()[-1]) > FAR * seconds else "not run"
    return verdict.split(":")[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    files = shipped()
    parser.add_argument("names", nargs="*", help="such as square-39 (default: all)")
    parser.add_argument("--seconds", type=int, default=LIMIT, help="the most CPU time for a proof")
    parser.add_argument("--nodes", type=float, help="skip proofs that record more nodes than this")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(files):
        parser.error(f"no proof is shipped for {', '.join(sorted(unknown))}")
    cost = {k: sum(p["nodes"] for p in load(files[k])["pieces"]) for k in arguments.names or files}
    for name in sorted(cost, key=cost.get):
        settled = outcome(current_records().get(name), arguments.seconds) in (
            "confirmed",
            "too long",
        )
        if settled or cost[name] > (arguments.nodes or cost[name]):
            continue
        record = judge(files[name], arguments.seconds)
        records = current_records() | {name: record}
        save_results(RESULTS, [records[k] for k in files if k in records])
        print(name, record["verdict"], record["nodes"], record["cpu_seconds"], flush=True)


def table():
    records, rows = current_records(), []
    for container in CONTAINERS:
        groups, seconds = defaultdict(list), 0
        for name in (name for name in shipped() if name.startswith(container)):
            group = outcome(record := records.get(name))
            if group == "confirmed":
                group, seconds = record["kind"], seconds + float(record["cpu_seconds"])
            groups[group].append(int(name.split("-")[1]))
        rest = (ranges(groups[group]) for group in ("too long", "not confirmed", "not run"))
        confirmed = ranges(groups["exact"]), ranges(groups["exhaustive"])
        rows.append([container, *confirmed, f"{seconds / 60:.1f}", *rest])
    heading = ["Container", "Exact optima confirmed", "Enclosures confirmed", "Their CPU minutes"]
    heading += ["Over 20 minutes, measured or projected", "Not confirmed", "Not run to a verdict"]
    return markdown_table(heading, rows)


TABLES = {"second-checker": table}

if __name__ == "__main__":
    main()
