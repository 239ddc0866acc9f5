"""Run a command, and turn what went wrong into a message and an exit status."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

import mpi_jobs
from fsm.cli.parser import input_files, parse
from fsm.cli.status import BAD_INPUT, COMPLETE, FAILURE, INTERRUPTED, StoppedEarly
from fsm.output.destination import check_destination
from mpi_jobs.launch import SEPARATE_RUNS, detect_launch
from psi.errors import InputError, note

OUT_OF_MEMORY = "out of memory; use a higher threshold, a size limit or a lower --domain-memory"


def run() -> NoReturn:
    """The `fsm` program, which leaves without unloading its modules. `python -m fsm` may be part of another."""
    statuses: list[int] = []
    atexit.register(_leave, statuses)  # before all others, so that it runs after them
    statuses.append(main())
    sys.exit(statuses[0])


def _leave(statuses: list[int]) -> None:
    if statuses and "mpi4py" not in sys.modules:  # MPI ends in a handler that runs later still
        with suppress(OSError, ValueError, AttributeError):  # the interpreter then reports what it cannot write
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(statuses[0])


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if argv is None:  # the process is ours, and collecting cycles as modules load and unload slows a short run
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    # We multiply no dense matrices, and idle BLAS threads slow every start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        if getattr(arguments, "uses_ranks", True):
            mpi_jobs.enter()
        elif (launch := detect_launch()) and launch.rank:
            if launch.rank == 1:
                note(f"this command uses no ranks, so only task 0 runs it. {SEPARATE_RUNS}")
            return COMPLETE
        check_destination(getattr(arguments, "output", None), input_files(arguments))
        return arguments.run(arguments)
    except InputError as error:
        return _fail(error, BAD_INPUT)
    except StoppedEarly as stop:
        return _fail(*stop.args)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILURE
    except MemoryError:
        return _fail(OUT_OF_MEMORY)
    except mpi_jobs.WorkerError as error:
        if error.message.startswith("MemoryError"):
            return _fail(f"rank {error.rank} on {error.host} ran {OUT_OF_MEMORY}")
        return _fail(f"{error}\n{error.traceback}".rstrip())  # a fault of ours, so its report needs the details
    except (OSError, mpi_jobs.LaunchError) as error:
        return _fail(error)


def _fail(message: object, status: int = FAILURE) -> int:
    print(f"fsm: {message}", file=sys.stderr)
    return status
