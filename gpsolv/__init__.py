"""A workbench for geometric and signomial programming."""

__version__ = "1.0.0"
