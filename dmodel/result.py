"""A result: its data and its pictures."""

from dmodel.results.stored import StoredResult


class Result(StoredResult):
    """A result folder. Get one from `run` or `open_result`."""
