"""Time Sojourn beside its peers, and check every answer. Needs a Unix; peers that are not installed are left out.

usage: python benchmarks/run.py [WORD ...]      only the work whose name holds one of the words
"""

import importlib.metadata
import importlib.util
import multiprocessing
import os
import platform
import resource
import sys
import time
import warnings

import contenders
import numpy as np
import sizes
from works import DRIVES, WORKS, reference

PATIENCE = 60  # seconds for each run
REPEAT_SECONDS = 5


def timed(run):
    """The least warm time, and the answer. A run of over ten seconds is not repeated."""
    times = []
    while not times or (times[0] < 10 and (len(times) < 3 or sum(times[1:]) < REPEAT_SECONDS)):
        start = time.perf_counter()
        answer = run()
        times.append(time.perf_counter() - start)
    return min(times), answer


def contest(name, library, method):
    work = WORKS[name]
    inputs, run = work.inputs(), getattr(contenders, f"{library}_{work.kind}")(method)
    return timed(lambda: run(*inputs))


def size(name):
    seconds, answer = timed(sizes.SIZES[name]())
    return seconds, answer if isinstance(answer, str) else ""


def _child(pipe, function, arguments):
    warnings.simplefilter("ignore")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    found = function(*arguments)
    pipe.send(
        (*found, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
    )


def apart(function, *arguments, patience=PATIENCE):
    """Seconds, answer and peak megabytes from a process of its own; None if it fails or takes too long."""
    context = multiprocessing.get_context("forkserver")
    ours, theirs = context.Pipe()
    child = context.Process(target=_child, args=(theirs, function, arguments))
    child.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(patience) else None
    except EOFError:
        return None
    finally:
        child.kill()
        child.join()


def compare(name):
    work, ours = WORKS[name], None
    inputs = work.inputs()
    truth = reference(work.kind, inputs)
    print(f"\n{name}")
    for library, methods in {"sojourn": ["default"], **work.peers}.items():
        for method in methods if importlib.util.find_spec(library) else ():
            found, label = apart(contest, name, library, method), f"  {library:10}{method:27}"
            if found is None:
                print(f"{label}failed, or took over {PATIENCE} s")
                continue
            seconds, answer, memory = found
            errors = np.atleast_1d(
                abs(np.asarray(answer) - truth) / (np.abs(truth).max() if work.kind == "mdp" else truth)
            )
            wrong, ours = int((~(errors <= work.tolerance)).sum()), ours or seconds
            verdict = f"error {np.nanmax(errors):.0e}" + f", {wrong:,} WRONG" * bool(wrong)
            if library == "sojourn" and work.kind == "mdp":
                ones = np.ones(inputs[2].shape[1])
                verdict += f", {seconds / timed(lambda ones=ones: inputs[2] @ ones)[0]:.0f} sparse products"
            print(f"{label}{seconds:9.4f} s {seconds / ours:8.1f} x {memory:6.0f} MB  {verdict}", flush=True)
            if wrong and library == "sojourn":
                raise SystemExit("Sojourn's answer is wrong")


def main(words):
    def wanted(name):
        return any(word in name for word in words or [""]) and ("drive" not in name or DRIVES.exists())

    libraries = ["sojourn", "numpy", "scipy", "numba", "quantecon", "stormpy", "mdpsolver", "relife", "surpyval"]
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    print(", ".join(f"{one} {importlib.metadata.version(one)}" for one in libraries if importlib.util.find_spec(one)))
    for name in filter(wanted, WORKS):
        compare(name)
    print()
    for name in filter(wanted, sizes.SIZES):
        found = apart(size, name, patience=600)
        print(f"{name:37}" + (f"{found[0]:9.4f} s {found[2]:6.0f} MB  {found[1]}" if found else "failed"), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
