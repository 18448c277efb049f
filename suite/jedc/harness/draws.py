"""Write the referee's draws out, for a program in another language."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from jedc.errors import InputError
from jedc.harness import folder
from jedc.harness.jobs import Job


def write_draws(jobs: Sequence[Job], target: Path) -> list[Path]:
    """The draws that these jobs are scored on: in `target`, or in a folder each if there are several sets.

    Economies whose draws cannot be written out are passed over, unless that leaves none.
    """
    sets: dict[str, dict[str, bytes]] = {}
    refusal = InputError("--write-draws needs a run of a solver: a study has no referee")
    for job in {job.draws: job for job in jobs}.values():
        if job.referee is None:
            continue
        with tempfile.TemporaryDirectory() as staging:
            try:
                files = {file.name: file.read_bytes() for file in job.referee.export(job.economy, Path(staging))}
            except InputError as error:
                refusal = error
                continue
        if files not in sets.values():
            marks = [f"{name}={value}" for name, value in job.heading["changed"]["calibration"].items()]
            name = re.sub(r"[^\w.=-]", "_", "-".join([job.economy.name, *marks, f"seed={job.referee.seed}"]))[:200]
            sets[f"{name}-{job.draws[:8]}" if name in sets else name] = files
    if not sets:
        raise refusal
    places = {name: target / name if len(sets) > 1 else target for name in sets}
    contents = {places[name] / file: data for name, files in sets.items() for file, data in files.items()}
    for path, data in contents.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == data):
            raise InputError(f"{path} is there already, with other contents; move it, or choose another folder")
    folder.prepare(target)
    for path, data in contents.items():
        folder.write(path, data)
    return list(contents)
