"""The --out folder. Every file is written whole or not at all, and the user's own files are left alone."""

import contextlib
import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import filelock

from jedc.errors import InputError

MANIFEST = ".jedc-files.json"
LOCK = ".jedc.lock"


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    """A write to a full disk fails without a file's name, so give it this one."""
    try:
        yield
    except OSError as error:
        if error.errno and not error.filename:
            error.filename = str(path)
        raise


@contextlib.contextmanager
def atomically(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete and on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with naming(path), partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write(path: Path, contents: bytes) -> None:
    """Write a file atomically."""
    with atomically(path) as file:
        file.write(contents)


@contextlib.contextmanager
def staging() -> Iterator[Path]:
    """A temporary folder, in which files are made before they are published."""
    with tempfile.TemporaryDirectory(prefix="jedc-") as folder, naming(Path(folder)):
        yield Path(folder)


def prepare(folder: Path) -> None:
    """Make the folder, and make sure that files can be written in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write in the folder {folder}: {cause}") from None


class Folder:
    """A folder with a manifest of the files that the suite wrote in it, and of their digests."""

    def __init__(self, path: Path, manifest: str = MANIFEST) -> None:
        self.path, self._manifest = path, path / manifest
        try:
            listed = json.loads(self._manifest.read_bytes())
            inside = [name for name in listed if not Path(name).is_absolute() and ".." not in Path(name).parts]
            self._ours: dict[str, list[str]] = {name: list(listed[name]) for name in inside}
        except (OSError, ValueError, TypeError):  # without a manifest, every file is the user's
            self._ours = {}

    @contextlib.contextmanager
    def claim(self, names: Iterable[str]) -> Iterator[None]:
        """Hold the folder. Refuse if another command does, or if one of these files is there and is not the suite's."""
        for name in filter(self._is_foreign, names):
            raise InputError(f"{self.path / name} was not written by jedc; move it, or choose another --out")
        prepare(self.path)
        with contextlib.ExitStack() as held:
            try:
                held.enter_context(filelock.FileLock(self.path / LOCK, timeout=0))
            except filelock.Timeout:
                raise InputError(
                    f"another jedc command is writing in {self.path}; wait, or choose another --out"
                ) from None
            except (NotImplementedError, OSError):  # some clusters' file systems have no locks
                pass
            yield

    def publish(self, staging: Path, *, prune: bool = True) -> list[str]:
        """Move the staged files in, and prune the suite's others. Returns a sentence for each file set aside."""
        notices, new = [], {}
        for file in sorted(filter(Path.is_file, staging.rglob("*")), key=lambda file: file.suffix != ".json"):
            name = wanted = file.relative_to(staging).as_posix()
            while self._is_foreign(name) and _digest(self.path / name) != _digest(file):
                name = _tagged(name, "jedc")
            if name != wanted:
                notices.append(f"{self.path / wanted} was not written by jedc, and is unchanged; the new one is {name}")
            if not self._is_foreign(name):
                new[name] = file
        spared = {} if prune else {name: digests for name, digests in self._ours.items() if name not in new}
        replaced = [name for name in self._ours if name not in spared]
        edited = [name for name in replaced if _digest(self.path / name) not in (None, *self._ours[name])]
        for name in edited:
            kept = name
            while os.path.lexists(self.path / kept):
                kept = _tagged(kept, "edited")
            (self.path / name).rename(self.path / kept)
            notices.append(f"{self.path / name} had been edited; your version is now {kept}")

        # Both generations are listed while the files change, so that a kill in between leaves none unaccounted for.
        digests = {name: [_digest(file) or ""] for name, file in new.items()}
        self._list({name: self._ours.get(name, []) + digests.get(name, []) for name in self._ours | digests})
        for name, file in new.items():
            write(self.path / name, file.read_bytes())
        for name in set(replaced) - new.keys():
            if (self.path / name).is_file():
                (self.path / name).unlink()
        self._list(spared | digests)
        return notices

    def _is_foreign(self, name: str) -> bool:
        path = self.path / name
        return os.path.lexists(path) and not (name in self._ours and path.is_file())

    def _list(self, ours: dict[str, list[str]]) -> None:
        write(self._manifest, json.dumps(ours, indent=1).encode())
        self._ours = ours


def _tagged(name: str, tag: str) -> str:
    return Path(name).with_suffix(f".{tag}{Path(name).suffix}").as_posix()


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
