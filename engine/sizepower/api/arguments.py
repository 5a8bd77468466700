"""What several of the public functions take."""

import logging
import os
from pathlib import Path
from typing import Any

from sizepower.errors import InputError
from sizepower.study.clusters import QUEUE_PATIENCE, Cluster, Inline, Local, OfClient, Scheduler
from sizepower.study.messages import at
from sizepower.study.settings import Settings

logger = logging.getLogger(__name__)

Where = str | os.PathLike[str]
RESULTS = Path("results")


def cluster_of(settings: Settings, workers: int | None, client: Any = None) -> Cluster:
    """The study's cluster with the number of workers that the caller asks for, or the client's."""
    cluster = settings.cluster
    if client is not None:
        if workers is not None:
            raise InputError("a client has its own workers. Give `client` or `workers`, not both")
        return _of_client(client, cluster)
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


def _of_client(client: Any, declared: Cluster) -> OfClient:
    """The run connects to the client's scheduler by itself, and so leaves the client as it is."""
    from distributed import Client

    if not isinstance(client, Client):
        raise InputError(f"`client` must be a dask Client, not {type(client).__name__}")
    if client.scheduler is None:
        raise InputError("this dask client is closed. Make a new one")
    if not isinstance(declared, Local):
        logger.info(f"The study runs on the given client, and not on cluster={declared.kind}.")
    # A cluster that the client started may be waiting for its jobs.
    is_queued = client.cluster is not None and "patience" not in declared.model_fields_set
    return OfClient(
        address=str(client.scheduler.address),
        security=client.security,
        timeout=30,
        patience=QUEUE_PATIENCE if is_queued else declared.patience,
    )
