"""The data that ships with the package."""

from pathlib import Path


def example_graph() -> Path:
    """The path of a small generated graph of people, companies and papers. Support 20 shows its planted patterns."""
    return Path(__file__).with_name("example.lg")
