"""How the time and memory to read a price file grow from 100,000 rows to a million."""

import multiprocessing
import resource
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Result, duration, show

from sizepower import read_returns

SMALL, LARGE = 100_000, 1_000_000
LAYOUTS = {
    "ISO times": ("Date,Close", "{t},{x:.2f}"),
    "Unix times": ("open_time,close,volume", "{t.value},{x:.2f},5"),
    "Days and times apart": ("Datum;Zeit;Schluss", "{t:%d.%m.%Y;%H:%M};{x:.2f}"),
}


def write(file, header, pattern, rows):
    times = pd.date_range("2020", periods=rows, freq="min")
    prices = 100 * np.exp(np.random.default_rng(1).normal(0, 1e-4, rows).cumsum())
    with file.open("w") as out:
        print(header, file=out)
        for t, x in zip(times, prices, strict=True):
            print(pattern.format(t=t, x=x), file=out)


def read(file):
    """The CPU seconds of reading, and the megabytes that it adds to the peak."""
    started, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    read_returns(file)
    added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak
    return time.process_time() - started, added / 1000


def in_new_process(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def measure() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "prices.csv")
        for name, layout in LAYOUTS.items():
            costs = []
            for rows in SMALL, LARGE:
                # A child starts from its parent's peak, so the parent must stay small.
                in_new_process(write, file, *layout, rows)
                costs.append(in_new_process(read, file))
            (seconds, megabytes), (more_seconds, more_megabytes) = costs
            what = f"{name}, ten times the rows"
            detail = f"{duration(more_seconds)} against {duration(seconds)}"
            yield Result(f"{what}: time", detail, more_seconds / seconds, 13, at_most=True)
            detail = f"{more_megabytes:.0f} MB against {megabytes:.0f} MB"
            yield Result(f"{what}: memory", detail, more_megabytes / megabytes, 13, at_most=True)


if __name__ == "__main__":
    show(measure())
