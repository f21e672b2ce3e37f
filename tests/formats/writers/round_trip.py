"""Have modelling libraries write random models, read the files, and compare with the models.

    python tests/formats/writers/round_trip.py [--models 100] [--folder DIR] [WRITER ...]

Libraries that are not installed are skipped. The exit code is 1 if a file was misread without a
warning, or if one with plain names was refused.
"""

import argparse
import importlib.util
import logging
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

from adapters import WRITERS
from models import is_same, random_model

from packbound import InputError, read_problem

OUTCOMES = ("same", "same, warned", "refused", "other, warned", "MISREAD", "not written")


def judge(model, path):
    """The outcome of reading the file, and what the reader said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            problem = read_problem(path)
        except InputError as error:
            return "refused", str(error).removeprefix(str(path))
    said = "; ".join(str(each.message) for each in caught)
    if is_same(model, problem):
        return ("same, warned" if said else "same"), said
    return ("other, warned" if said else "MISREAD"), said


def try_writer(name, extension, count, folder, log):
    """The count of each outcome, and how many of them are failures of ours."""
    writer, outcomes, failures = WRITERS[name], Counter(), 0
    for seed in range(count):
        model, path = random_model(seed, writer.features), folder / f"{name}-{seed}.{extension}"
        packed = Path(f"{path}.mps.gz")  # python-mip adds this to the name
        try:
            if not (path.exists() or packed.exists()):
                with warnings.catch_warnings(action="ignore"):
                    writer.write(model, str(path))
        except Exception as error:  # most often a name that the library does not allow
            path.unlink(missing_ok=True)
            outcome, said = "not written", repr(error)
        else:
            outcome, said = judge(model, packed if packed.exists() else path)
        outcomes[outcome] += 1
        failures += outcome == "MISREAD" or (outcome, model.family) == ("refused", "plain")
        if outcome != "same":
            print(outcome, path.name, model.family, said, model, sep="\t", file=log)
    return outcomes, failures


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("writers", nargs="*", metavar="WRITER", help=", ".join(WRITERS))
    parser.add_argument("--models", type=int, default=100, help="for each writer and format")
    parser.add_argument("--folder", type=Path, help="for the files; those already there are reused")
    arguments = parser.parse_args()
    if unknown := set(arguments.writers) - set(WRITERS):
        parser.error(f"unknown writers: {', '.join(sorted(unknown))}")
    folder = arguments.folder or Path(tempfile.mkdtemp(prefix="round-trip-"))
    folder.mkdir(parents=True, exist_ok=True)
    logging.disable()
    table, failures = [" " * 20 + "".join(f"{each:>15}" for each in OUTCOMES)], 0
    with open(folder / "log.tsv", "w", encoding="utf-8") as log:
        for name in arguments.writers or WRITERS:
            if importlib.util.find_spec(WRITERS[name].module) is None:
                table.append(f"{name:20}skipped: it is not installed")
                continue
            for extension in WRITERS[name].extensions:
                outcomes, more = try_writer(name, extension, arguments.models, folder, log)
                counts = "".join(f"{outcomes[each]:15}" for each in OUTCOMES)
                table.append(f"{name:16}{extension:4}{counts}")
                failures += more
    print(*table, f"{failures} failures. All but the same are listed in {log.name}.", sep="\n")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
