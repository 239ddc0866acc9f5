import argparse

import pytest

from fsm.cli.reading import add_read_options, read_options
from psi.errors import InputError
from psi.formats import ReadOptions


def test_command_line_options():
    parser = argparse.ArgumentParser()
    add_read_options(parser)
    assert read_options(parser.parse_args([])) == ReadOptions()
    arguments = parser.parse_args(["--undirected", "--input-format", "edges", "--no-header", "--labels", "a.csv"])
    assert read_options(arguments) == ReadOptions(directed=False, format="edges", header=False, labels="a.csv")


def test_an_unknown_format_lists_the_known_ones():
    with pytest.raises(InputError, match=r"choose from .*edges"):
        ReadOptions(format="xlsx")
