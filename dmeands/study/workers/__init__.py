"""Where runs are made: here, in local processes, or on a cluster."""

from dmeands.study.workers.pools import Cluster, LocalPool, WorkerDiedError, Workers

__all__ = ["Cluster", "LocalPool", "WorkerDiedError", "Workers"]
