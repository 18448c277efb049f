"""Run the suite from a clone, installed or not. `python run_suite.py` is the command `jedc`."""

import sys
from importlib.util import find_spec
from pathlib import Path

HERE = Path(__file__).resolve().parent


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        print("jedc-suite needs Python 3.11 or later.", file=sys.stderr)
        return 2
    import re
    import shlex
    import tomllib

    # The clone's own folder holds `tables` and `solvers`, which must not pass for packages.
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != HERE]
    needed = tomllib.loads((HERE / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    missing = [name for line in needed if not find_spec(name := re.split(r"\W", line)[0])]
    if missing:
        install = shlex.join([sys.executable, "-m", "pip", "install", "-e", str(HERE)])
        print(f"jedc-suite needs {', '.join(missing)}. Install with:\n\n    {install}", file=sys.stderr)
        return 2
    sys.path[:0] = [str(HERE / root) for root in ("suite", "solvers", "tables", "report_templates")]

    import jedc.cli
    import jedc_solvers  # noqa: F401  a clone that is not installed has no entry point to find them by

    return jedc.cli.main()


if __name__ == "__main__":
    sys.exit(main())
