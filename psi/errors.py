"""What we tell users about their input: one error type, and notes."""


class InputError(ValueError):
    """Input or options that cannot be used. The message names the place, the cause and the remedy."""

    def __init__(self, cause: str, remedy: str = "", *, file: object = None, line: int | None = None) -> None:
        place = "".join(f"{part}:" for part in (file, line) if part is not None)
        super().__init__(f"{place} {cause}{f'; {remedy}' if remedy else ''}".strip())


def note(message: str) -> None:
    """Tell the user something that does not stop the run. It goes to standard error, through the `psimine` logger."""
    import logging  # most runs have no note, and start-up time counts

    logging.getLogger("psimine").warning("note: %s", message)
