"""The errors that a user is meant to see. Anything else that is raised is a bug."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy."""


class SolverError(RuntimeError):
    """The run could not go on. The results so far are kept."""
