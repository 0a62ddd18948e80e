"""The command's exit statuses."""

SUCCESS = 0
NOT_CONVERGED = 1  # an answer was printed, but is not to be acted on
BAD_INPUT = 2  # as argparse gives for a bad option; also for an output that cannot be written
# A shell reports a program ended by a signal as 128 plus the signal's number.
INTERRUPTED = 130
BROKEN_PIPE = 141


def status_of(converged: bool) -> int:
    """The exit status of a command that printed an answer."""
    return SUCCESS if converged else NOT_CONVERGED
