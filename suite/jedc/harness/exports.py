"""Write the referee's draws and the solutions out, for a program in another language."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from jedc.errors import InputError
from jedc.harness import folder
from jedc.harness.jobs import Job
from jedc.harness.plan import assignments
from jedc.harness.records import describe
from jedc.harness.store import Store


def write_draws(jobs: Sequence[Job], target: Path) -> list[Path]:
    """The draws that these jobs are scored on: in `target`, or in a folder each if there are several sets.

    Economies whose draws cannot be written out are passed over, unless that leaves none.
    """
    sets: dict[str, dict[str, bytes]] = {}
    refusal = InputError("--write-draws needs a run of a solver: a study has no referee")
    for job in {job.draws: job for job in jobs}.values():
        if job.referee is None:
            continue
        with folder.staging() as staging:
            try:
                files = {file.name: file.read_bytes() for file in job.referee.export(job.economy, staging)}
            except InputError as error:
                refusal = error
                continue
        if files not in sets.values():
            marks = [assignments({name: value}) for name, value in job.heading["changed"]["calibration"].items()]
            name = _file_name("-".join([job.economy.name, *marks, f"seed={job.referee.seed}"]))
            sets[f"{name}-{job.draws[:8]}" if name in sets else name] = files
    if not sets:
        raise refusal
    places = {name: target / name if len(sets) > 1 else target for name in sets}
    contents = {places[name] / file: data for name, files in sets.items() for file, data in files.items()}
    for path, data in contents.items():
        if path.exists() and not (path.is_file() and _agree(path.read_bytes(), data)):
            raise InputError(f"{path} is there already, with other contents; move it, or choose another folder")
    folder.prepare(target)
    for path, data in contents.items():
        folder.write(path, data)
    return list(contents)


def write_solutions(jobs: Sequence[Job], saved: Store, target: Path) -> list[str]:
    """Each solution that was kept, named by its label if that is unique. Returns a sentence for each."""
    kept = [job for job in jobs if job.keeps_solution]
    labels = Counter(job.heading["label"] for job in kept)
    names = [job.heading["label"] if labels[job.heading["label"]] == 1 else describe(job.heading) for job in kept]
    names = [_file_name(re.sub(r"[ (),]+", "-", name).strip("-.")) for name in names]
    uses, sentences = Counter(name.lower() for name in names), []
    with folder.staging() as staging:
        for job, name in zip(kept, names, strict=True):
            file = f"{name}.mat" if uses[name.lower()] == 1 else f"{name}-{job.identity[:8]}.mat"
            solution = saved.solution(job)
            if isinstance(solution, bytes):
                (staging / file).write_bytes(solution)
                sentences.append(f"Wrote {target / file}")
            elif solution:
                sentences.append(f"The solution of {describe(job.heading)} is not written: {solution}")
        return sentences + folder.Folder(target, ".jedc-solutions.json").publish(staging, prune=False)


def _file_name(text: str) -> str:
    return re.sub(r"[^\w.=-]", "_", text).encode()[:200].decode(errors="ignore")


def _agree(old: bytes, new: bytes) -> bool:
    """Whether two tables hold the same numbers. The last digits of a computed distribution differ between releases."""
    try:
        pairs = zip(old.split(), new.split(), strict=True)
        return all(a == b or math.isclose(float(a), float(b), rel_tol=1e-6, abs_tol=1e-7) for a, b in pairs)
    except ValueError:
        return False
