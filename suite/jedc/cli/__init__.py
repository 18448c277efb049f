"""The command `jedc`."""

import os
import signal
import sys
import threading
from collections.abc import Sequence

from jedc.cli import arguments
from jedc.errors import InputError

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 if all went well, 1 if a run or a check failed, and 2 for bad input."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler) if in_main_thread else None
    try:
        flags = arguments.parse(sys.argv[1:] if argv is None else argv)
        from jedc.cli import commands  # --help need not wait for it

        return commands.dispatch(flags)
    except InputError as error:
        return _stop(2, f"error: {error}")
    except KeyboardInterrupt as interrupt:
        return _stop(130, f"stopped. {interrupt}")
    except BrokenPipeError:  # as in `jedc --list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:  # such as a full disk
        return _stop(1, f"error: {error}")
    finally:
        if previous is not None:
            signal.signal(signal.SIGTERM, previous)


def _stop(status: int, message: str) -> int:
    print("jedc:", "".join(c if c.isprintable() else " " for c in message).strip(), file=sys.stderr)
    return status
