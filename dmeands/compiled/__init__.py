"""What the compiled code stands on: decorators, a safe disk cache and vector instructions."""

from dmeands.compiled.decorators import inline, kernel

__all__ = ["inline", "kernel"]
