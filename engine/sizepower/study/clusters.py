"""Where a study runs."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sizepower.parts import Part, as_list, register

QUEUE_PATIENCE = 86_400


class Cluster(Part):
    """The choice never changes a result."""

    workers: int | None = Field(default=None, ge=1, le=100_000)
    """The number of worker processes to start."""
    patience: float = Field(default=120, gt=0)
    """How many seconds to wait while there is no worker at all, or no connection to the scheduler,
    before giving up."""


@register
class Local(Cluster):
    """Run on worker processes on this machine, by default one per core.

    A study that takes only a few seconds runs in one process, unless you set `workers`.
    """

    kind = "local"


@register
class Inline(Cluster):
    """Run in the calling process, without workers. This suits debuggers and profilers."""

    kind = "inline"


@register
class Scheduler(Cluster):
    """Run on a dask scheduler that is already running, with whatever workers it has."""

    kind = "scheduler"

    address: str = Field(pattern=r"^((tcp|tls)://)?[^/\s]+:\d+/?$")
    """The scheduler's address, as `tcp://host:8786` or `tls://host:8786`."""
    tls_ca: str | None = None
    """The file of the certificate authority, for a `tls://` address."""
    tls_cert: str | None = None
    """The file of this client's certificate."""
    tls_key: str | None = None
    """The file of this client's private key, unless the certificate's file includes it."""
    timeout: float = Field(default=5, gt=0)
    """How many seconds to wait for the scheduler to answer, when the run connects."""


class OfClient(Scheduler):
    """The scheduler of a user's own dask client."""

    address: str
    security: Any = None


# These values are written into a job script, so they may hold nothing that a shell would act on.
_WORD = r"^[\w.:@/+=,-]+$"


class JobQueue(Cluster):
    workers: int = Field(default=2, ge=1, le=100_000)
    """The number of worker processes to ask for."""
    cores: int = Field(default=1, ge=1)
    """The number of workers in each job."""
    memory: str = Field(default="2GB", pattern=r"^\d+(\.\d+)? ?[kKMGT]i?B?$")
    """The memory for each job. If it is left out, each core after the first adds 1 GB to the
    default."""
    walltime: str = Field(default="01:00:00", pattern=r"^[\d:-]+$")
    """The time limit of each job. A job that ends is replaced."""
    queue: str | None = Field(default=None, pattern=_WORD)
    """The queue or partition."""
    account: str | None = Field(default=None, pattern=_WORD)
    """The account or project to charge."""
    directives: list[str] = Field(default=[])
    """Further options for the queue, such as `--qos=short`. Each becomes a line of the job script's
    header."""
    prologue: Annotated[list[str], BeforeValidator(as_list)] = Field(default=[])
    """Lines for the job's shell to run before its workers start, such as `module load python`."""
    interface: str | None = Field(default=None, pattern=_WORD)
    """The network interface that connects the nodes, such as `ib0`. Without it, only loopback is
    used, so the workers must be on this machine."""
    tls: bool = False
    """Whether to encrypt and authenticate all traffic, with certificates made for this run."""
    poll: float = Field(default=30, gt=0)
    """The least number of seconds between two questions to the queue about its jobs."""
    patience: float = Field(default=QUEUE_PATIENCE, gt=0)
    """How many seconds to wait while there is no worker at all, before giving up."""

    def model_post_init(self, context: Any) -> None:
        if not all(directive.isprintable() for directive in self.directives):
            raise ValueError("each of `directives` must be one line")

    @property
    def jobs(self) -> int:
        return -(-self.workers // self.cores)

    @property
    def memory_of_job(self) -> str:
        return self.memory if "memory" in self.model_fields_set else f"{self.cores + 1}GB"


@register
class Slurm(JobQueue):
    """Run the workers as Slurm jobs. Install sizepower with its `cluster` extra to use this."""

    kind = "slurm"


@register
class Pbs(JobQueue):
    """Run the workers as PBS jobs. Install sizepower with its `cluster` extra to use this."""

    kind = "pbs"


@register
class Sge(JobQueue):
    """Run the workers as Sun Grid Engine jobs. Install the `cluster` extra to use this."""

    kind = "sge"

    parallel_environment: str = Field(default="smp", pattern=_WORD)
    """The parallel environment that gives a job with several `cores` all its slots on one node."""
    memory_resource: str = Field(default="h_vmem", pattern=_WORD)
    """Your cluster's name for the memory of one slot, such as `mem_free` or `m_mem_free`."""
