"""`python -m audit [CHECK...] [--seed 2]` prints its findings, and fails if any does."""

import argparse
import logging
import sys
import time

from audit import errors, intervals, invariance, neighbours, page, rates, sizes, spellings, verdicts


def check_sizes(options):
    rows = sizes.measure(options.seed)
    if options.page:
        page.write(rows, options.seed)
    return sizes.findings(rows)


def check_verdicts(options):
    yield from verdicts.findings()
    yield from verdicts.findings_of_simulations(options.seed)


CHECKS = {
    "neighbours": lambda options: neighbours.findings(options.seed),
    "spellings": lambda options: spellings.findings(options.seed),
    "verdicts": check_verdicts,
    "rates": lambda options: rates.findings(options.seed),
    "invariance": lambda options: invariance.findings(options.seed),
    "errors": lambda options: errors.findings(options.seed),
    "common": lambda options: errors.with_common_numbers(options.seed),
    "truths": lambda options: errors.with_varying_truth(options.seed),
    "intervals": lambda options: intervals.findings(options.seed),
    "sizes": check_sizes,
}


def main():
    parser = argparse.ArgumentParser(prog="audit", description=__doc__)
    parser.add_argument("checks", nargs="*", help=f"any of {', '.join(CHECKS)}; by default all")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--page", action="store_true", help="rewrite the manual's table of sizes")
    options = parser.parse_args()
    logging.getLogger("sizepower").setLevel(logging.ERROR)
    started, found = time.monotonic(), []
    for name in options.checks or CHECKS:
        for finding in CHECKS[name](options):
            print(finding, flush=True)
            found.append(finding)
    failed = [finding for finding in found if not finding.passed]
    print("", *failed, sep="\n")
    print(f"{len(found) - len(failed)} passed, {len(failed)} failed")
    print(f"The audit took {(time.monotonic() - started) / 60:.1f} minutes.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
