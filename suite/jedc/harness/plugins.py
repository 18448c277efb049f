"""The code that runs: installed solvers and plug-in files, with digests that tell when it has changed."""

import ast
import contextlib
import dataclasses
import hashlib
import importlib
import importlib.util
import site
import sys
import sysconfig
import traceback
from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path

from jedc.errors import InputError, SolverError
from jedc.harness import global_state
from jedc.registry import BUILT_IN, Registered, entries

_COMPILED = {".so", ".dylib", ".dll", ".pyd"}
_DATA = {".csv", ".h5", ".json", ".mat", ".npz", ".txt", ".xlsx"}
_plugged_in: set[str] = set()  # modules that are not installed, should this process run a second command


@dataclasses.dataclass(frozen=True)
class Plugin:
    """A plug-in file as it was when the command began, with the user's own modules that it imports.

    Attributes:
        name: of its module.
        sources: the contents of each file by its place on an import path; the plug-in itself is first.
        origins: where each of those files was found.
        modules: the modules whose classes it registered.
        libraries: the size and date of each installed package that it imports, and of each shared library beside it.
    """

    path: Path
    name: str
    sources: dict[str, bytes]
    origins: dict[str, Path]
    modules: frozenset[str]
    libraries: str

    def load(self, scratch: Path) -> None:
        """Import it in a worker: from its own folder if that still holds the same code, and else from a copy."""
        path = self.path
        if not all(file.is_file() and file.read_bytes() == self.sources[name] for name, file in self.origins.items()):
            scratch.mkdir(mode=0o700, exist_ok=True)
            folder = scratch / self.name
            for name, source in self.sources.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(source)
            path = folder / self.path.name
            if str(self.path.parent) in sys.path:  # from an earlier run; it would hide the copy
                sys.path.remove(str(self.path.parent))
        _execute(path, self.sources[self.path.name], self.name)


@dataclasses.dataclass(frozen=True)
class Code:
    """All the code of one command. A worker loads exactly this, or fails.

    Attributes:
        modules: the installed modules that register solvers or studies.
        digest: of their packages and of `jedc`.
        path: the import path before the plug-ins changed it. Empty on a cluster, whose machines have their own.
    """

    modules: tuple[str, ...]
    digest: str
    plugins: tuple[Plugin, ...]
    path: tuple[str, ...]

    @classmethod
    def gather(cls, plugin_files: Iterable[str]) -> "Code":
        """Load the installed solvers and these plug-ins into this process."""
        registered = {entry.cls.__module__ for entry in _registered()}
        modules = tuple(sorted(registered - _plugged_in))
        paths = dict.fromkeys(Path(file).expanduser().resolve() for file in plugin_files)
        import_path = tuple(sys.path)
        plugins = tuple(_first_load(path, _packages(modules)) for path in paths)
        return cls(modules, installed_digest(modules), plugins, import_path)

    def load_installed(self) -> None:
        """Load the same installed code into a worker."""
        for module in self.modules:
            importlib.import_module(module)
        if installed_digest(self.modules) != self.digest:
            raise InputError("its copy of jedc or of the installed solvers differs from the one that this command read")

    def load_plugins(self, modules: frozenset[str], scratch: Path) -> None:
        """Import the plug-ins afresh for a job of these modules, so that nothing they keep outlives a run."""
        if not self.owners(modules):
            return
        own = {name.partition("/")[0].partition(".")[0] for plugin in self.plugins for name in list(plugin.sources)[1:]}
        for name in [name for name in sys.modules if name.partition(".")[0] in own]:
            del sys.modules[name]
        for plugin in self.plugins:
            with contextlib.nullcontext() if plugin.modules & modules else global_state.preserved():
                plugin.load(scratch)

    def leaves_state(self, modules: frozenset[str]) -> bool:
        """Whether a job of these modules runs outside code that only a new process can load afresh."""
        outsiders = {module.partition(".")[0] for module in modules.intersection(self.modules)} - {BUILT_IN}
        compiled = any(Path(name).suffix in _COMPILED for plugin in self.plugins for name in plugin.sources)
        return bool(outsiders or (compiled and self.owners(modules)))

    def digest_for(self, modules: frozenset[str]) -> str:
        """Changes with the installed code, and with the plug-ins that define these modules."""
        parts = [part for owner in self.owners(modules) for part in (*owner.sources.values(), owner.libraries.encode())]
        return _digest([self.digest.encode(), *parts])

    def owners(self, modules: frozenset[str]) -> list[Plugin]:
        """The plug-ins that define any of these modules."""
        return [plugin for plugin in self.plugins if plugin.modules & modules]


def explain(error: BaseException) -> str:
    """An exception in one line. An unexpected one comes with the last place in the user's code that it passed."""
    if isinstance(error, InputError | SolverError) and str(error):
        return str(error)
    text = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    text = f"out of memory: {text}" if isinstance(error, MemoryError) else text
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith("<")]
    own = [frame for frame in frames if not _is_library(Path(frame.filename))]
    if isinstance(error, SyntaxError) or not frames:
        return text
    frame = (own or frames)[-1]
    return f"{text} ({Path(frame.filename).name}, line {frame.lineno})"


def _registered() -> list[Registered]:
    return [*entries("solver").values(), *entries("study").values()]


def _module_name(path: Path) -> str:
    """The name under which Python would import the file, since Numba's cache stores it; or one that is free."""
    _reach(path.parent)
    if path.stem.isidentifier() and [file.resolve() for _, file in _files_of(path.stem, libraries=False)] == [path]:
        return path.stem
    return f"jedc_plugin_{_digest([bytes(path)])[:12]}"


def _reach(folder: Path) -> None:
    # Last on the path, so that the files beside a plug-in can be imported but shadow nothing.
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def _execute(path: Path, source: bytes, name: str) -> None:
    _reach(path.parent)
    spec = importlib.util.spec_from_file_location(name, path, loader=SourceFileLoader(name, str(path)))
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    exec(compile(source, path, "exec"), module.__dict__)


def _first_load(path: Path, installed: set[str]) -> Plugin:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the plug-in {path}: {error.strerror}") from None
    if b"\0" in source or path.suffix.lower() in _DATA:
        raise InputError(f"{path} is not Python source; to score a saved solution, use --solution {path.name}")
    before, module = _registered(), _module_name(path)
    try:
        with global_state.preserved():
            _execute(path, source, module)
    except InputError as error:
        raise InputError(f"plug-in {path}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"plug-in {path} failed to load: {explain(error)}") from None
    modules = {entry.cls.__module__ for entry in _registered() if entry not in before and not entry.built_in}
    _plugged_in.update(modules - {entry.cls.__module__ for entry in before})
    if not modules:
        raise InputError(f'plug-in {path} registers nothing: put @jedc.solver("name", economy=...) above its class')

    sources, origins = {path.name: source}, {path.name: path}
    seen, unread = set(installed), [source]
    beside_it = [file for file in sorted(path.parent.glob("*")) if file.suffix in _COMPILED]
    while unread:
        for package in sorted(_imported_by(unread.pop()) - seen):
            seen.add(package)
            for name, file in _files_of(package, libraries=False):
                beside = path.parent / name
                if beside.is_file() and beside.read_bytes() != file.read_bytes():
                    raise InputError(f"plug-in {path} imports {package}, but would get {file}; rename {beside}")
                if name not in sources:
                    sources[name], origins[name] = file.read_bytes(), file
                    unread.append(sources[name])
    imported = [Path(spec.origin) for spec in map(_spec, sorted(seen - installed)) if spec and spec.origin]
    libraries = [file for file in [*beside_it, *filter(_is_library, imported)] if file.is_file()]
    dates = ascii([(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in libraries])
    return Plugin(path, module, sources, origins, frozenset({*modules, module}), dates)


def _imported_by(source: bytes) -> set[str]:
    """The top-level names that the source imports, inside functions too."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # a compiled extension, or a file of a package that nothing has imported
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level]
    return {name.partition(".")[0] for name in names}


def _spec(package: str) -> ModuleSpec | None:
    try:
        return importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return None


def _files_of(package: str, *, libraries: bool) -> Iterator[tuple[str, Path]]:
    """The Python and compiled files of a top-level module or package, each with its place on an import path."""
    spec = _spec(package)
    for place in map(Path, (spec.submodule_search_locations or [spec.origin or ""]) if spec else []):
        if place.is_absolute() and (libraries or not _is_library(place)):
            inside = (file for file in place.rglob("*") if file.suffix == ".py" or file.suffix in _COMPILED)
            files = inside if place.is_dir() else [place]
            yield from sorted((file.relative_to(place.parent).as_posix(), file) for file in files if file.is_file())


def _is_library(path: Path) -> bool:
    roots = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(path.is_relative_to(root) for root in [*roots, str(Path(__file__).parents[1])])


def _packages(modules: Iterable[str]) -> set[str]:
    return {"jedc", *(module.partition(".")[0] for module in modules)}


def installed_files(modules: Iterable[str]) -> list[Path]:
    """The code of `jedc` and of the packages of these modules."""
    return [file for package in sorted(_packages(modules)) for _, file in _files_of(package, libraries=True)]


def installed_digest(modules: Iterable[str]) -> str:
    """Changes with any of the `installed_files`."""
    return _digest(file.read_bytes().replace(b"\r\n", b"\n") for file in installed_files(modules))


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()
