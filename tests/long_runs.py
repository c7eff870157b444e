"""Run a property test on many seeds: its module takes the first seed and their number."""

import sys


def run_seeds(check):
    first, count = map(int, sys.argv[1:])
    failed = 0
    for seed in range(first, first + count):
        try:
            check(seed)
        except Exception as error:
            failed += 1
            line = error.__traceback__.tb_next.tb_lineno
            print(f"seed {seed}, line {line}: {error!r}"[:200], flush=True)
    print(f"{count} circuits, {failed} failed")
    sys.exit(failed > 0)
