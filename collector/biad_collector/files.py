"""The earlier name of `biad_reader`."""

from biad_reader import MAX_BYTES, ReadError, ReadOptions, Scores, Table, read, read_scores

__all__ = ["MAX_BYTES", "ReadError", "ReadOptions", "Scores", "Table", "read", "read_scores"]
