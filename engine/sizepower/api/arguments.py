"""What several of the public functions take."""

import os
from pathlib import Path

from sizepower.errors import InputError
from sizepower.study.clusters import Cluster, Inline, Scheduler
from sizepower.study.messages import at
from sizepower.study.settings import Settings

Where = str | os.PathLike[str]
RESULTS = Path("results")


def cluster_of(settings: Settings, workers: int | None) -> Cluster:
    """The study's cluster, with the number of workers that the caller asks for."""
    cluster = settings.cluster
    if settings.timeout and isinstance(cluster, Inline):
        raise InputError(
            "cluster=inline cannot stop a running call, so it does not support `timeout`. Run "
            "with workers, or add the override timeout=null"
        )
    if workers is None:
        return cluster
    if isinstance(cluster, Scheduler | Inline):
        raise InputError(
            f"cluster={cluster.kind} starts no workers, so --workers does not apply. Leave it "
            "out, or use cluster=local"
        )
    with at(context="--workers "):
        return cluster.replace(workers=workers)
