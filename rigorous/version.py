"""The release, for the package, the command and the workers."""

__version__ = "0.1.0"
