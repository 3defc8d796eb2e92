"""Store measurements, publish them, and reuse published measurements."""

from dmeands.study.store.folder import (
    DESCRIPTION,
    SCHEMAS,
    VALUES,
    VERSION,
    Recorder,
    Store,
    distinct,
    having,
    places,
)

__all__ = [
    "DESCRIPTION",
    "SCHEMAS",
    "VALUES",
    "VERSION",
    "Recorder",
    "Store",
    "distinct",
    "having",
    "places",
]
