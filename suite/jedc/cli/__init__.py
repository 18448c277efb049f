"""The command `jedc`."""

import atexit
import contextlib
import gc
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Sequence

from jedc.cli import arguments
from jedc.cli.text import printable
from jedc.errors import InputError

__all__ = ["main"]

_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # at the usual 700, the collector slows the imports that follow


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 if all went well, 1 if a run or a check failed, and 2 for bad input."""
    if argv is None:  # the process is ours: spare it the collector's passes over the libraries, now and at exit
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    previous = {number: signal.signal(number, signal.default_int_handler) for number in _signals_to_stop()}
    try:
        flags = arguments.parse(sys.argv[1:] if argv is None else argv)
        return _dispatch(flags)
    except InputError as error:
        return _stop(2, f"error: {error}")
    except KeyboardInterrupt as interrupt:
        return _stop(130, f"stopped. {interrupt}")
    except BrokenPipeError:  # as in `jedc --list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:  # such as a full disk
        return _stop(1, f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _signals_to_stop() -> list[int]:
    """Those that are taken as Ctrl-C. One that is ignored, as under nohup, stays so."""
    if threading.current_thread() is not threading.main_thread():
        return []
    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    return [number for number in known if signal.getsignal(number) not in (signal.SIG_IGN, None)]


def _dispatch(flags: Namespace) -> int:
    # Imported here, so that --help and --list do not wait for what they do not use.
    if flags.list:
        from jedc.cli import listing

        listing.show(flags)
        return 0
    from jedc.cli import commands

    return commands.report(flags) if flags.report else commands.run(flags)


def _stop(status: int, message: str) -> int:
    with contextlib.suppress(OSError):  # after a hang-up there is no terminal
        lines = map(printable, message.split("\n  "))  # a list of choices has an indented line for each
        print("jedc:", "\n  ".join(lines).strip(), file=sys.stderr)
    return status
