"""How a command ends."""

COMPLETE, FAILURE, BAD_INPUT, STOPPED_AT_LIMIT, INTERRUPTED = 0, 1, 2, 3, 130


class StoppedEarly(BaseException):
    """Raised by a signal handler, with a message and an exit status."""
