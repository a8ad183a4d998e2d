"""Scores the harness: `cascade verify` is the only judge of bugs put into the log."""

import argparse
import json
import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from operators import Mutant, mutants
from planted import planted
from schemata import Tree

MEMORY = 6 << 30
CPU_SECONDS = 150


def limit() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def verify(cascade: Path, **variables: str) -> str | None:
    """How the default campaign fails, if it does. It wastes no time once it has failed."""
    command = [str(cascade), "verify", "--json", "--fail-fast", "--shrink-time", "1ms"]
    command += ["--timeout", "10s"]
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | variables | {"TMPDIR": folder},
            preexec_fn=limit,
            capture_output=True,
            check=False,
        )
    if run.returncode < 0:
        return f"signal {-run.returncode}"
    if run.returncode == 0:
        return None
    if run.returncode != 1:
        return f"exit status {run.returncode}"
    failures = json.loads(run.stdout)["failures"]
    return str(failures[0]["class"]) if failures else "a situation not reached"


def sample(tree: Tree, seed: int, count: int) -> dict[int, Mutant]:
    """The first `count` mutants that compile, in an order drawn from `seed`."""
    population = [
        mutant
        for name, source in sorted(tree.sources.items())
        if name.startswith("core/src/") and name.endswith(".rs") and "tests" not in name
        for mutant in mutants(name, source)
    ]
    random.Random(seed).shuffle(population)
    viable = tree.viable(dict(enumerate(population[: 2 * count], 1)))
    chosen = dict(sorted(viable.items())[:count])
    print(f"{len(population)} mutants; {len(chosen)} of the first {max(chosen)} drawn compile")
    return chosen


def main() -> int:
    parser = argparse.ArgumentParser(prog=".ci/mutants", description=__doc__)
    parser.add_argument("bugs", nargs="+", choices=["planted", "sample"])
    parser.add_argument("--seed", type=int, default=1, help="of the sample")
    parser.add_argument("--count", type=int, default=120, help="of mutants that compile")
    parser.add_argument("--build-only", action="store_true", help="list them, and judge none")
    options = parser.parse_args()

    home = Path("target/mutants").resolve()
    os.environ.setdefault("CARGO_TARGET_DIR", str(home / "target"))
    tree = Tree(home / "tree")
    drawn = sample(tree, options.seed, options.count) if "sample" in options.bugs else {}
    by_hand = planted(tree.sources) if "planted" in options.bugs else []
    bugs = dict(enumerate(by_hand, max(drawn, default=0) + 1)) | drawn
    cascade = Path(shutil.copy(tree.build(bugs), home))
    print(f"To see one fail: MUTANT=NUMBER {cascade} verify", flush=True)
    if options.build_only:
        print("\n".join(f"{key:4}  {bug}" for key, bug in bugs.items()))
        return 0

    listed = home / "reached"
    listed.write_text("")
    if failure := verify(cascade, REACHED=str(listed)):
        raise SystemExit(f"verify fails with no bug switched on: {failure}")
    reached = set(map(int, listed.read_text().split()))

    survivors = set()
    for key, bug in bugs.items():
        failure = verify(cascade, MUTANT=str(key)) if key in reached else None
        survivors |= set() if failure else {key}
        outcome = failure or ("SURVIVED" if key in reached else "SURVIVED, not run")
        print(f"{key:4}  {outcome:18}  {bug}", flush=True)
    for name, keys in (("planted", bugs.keys() - drawn), ("drawn", set(drawn))):
        if keys:
            print(f"{len(keys - survivors)} of {len(keys)} {name} bugs fail verify")
    return 1 if survivors - drawn.keys() else 0


if __name__ == "__main__":
    sys.exit(main())
