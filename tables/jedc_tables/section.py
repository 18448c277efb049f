"""A section of the report. Each module in sections/ has one, named SECTION, and is found without being listed.

    from jedc_tables.rendering.blocks import Row, Table
    from jedc_tables.rendering.cells import percent
    from jedc_tables.results import Results
    from jedc_tables.section import Section

    SECTION = Section("grids", "Placing the grid", "One or two sentences to open with.", order=45)

    @SECTION.add
    def grid_errors(results: Results) -> Table:     # --table grid-errors; tables/grid-errors.tex
        cells = [percent(results.value("my-study", "error.max")), results.published("my-study", "error.max")]
        return Table("Errors by grid", "Largest error, in per cent.", ["Ours", "Published"], [Row("Degree 7", cells)])

What is empty is dropped, so a function need not ask whether its study ran.
"""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar

from jedc_tables import sections
from jedc_tables.errors import ReportError
from jedc_tables.rendering.blocks import Block
from jedc_tables.results import Results
from jedc_tables.text import slug

Maker = Callable[[Results], Block | Iterable[Block] | None]
M = TypeVar("M", bound=Maker)
APPENDIX = 30


@dataclass(frozen=True)
class Section:
    """Functions that make tables and figures, under one heading.

    Attributes:
        name: chooses the whole section on the command line.
        title: the heading.
        introduction: plain text below the heading.
        order: the place in the report: the comparison is 0, the two models 20-28, the papers' claims 29. From 30 on
            it is in the appendix: Model B's studies 30-59, Model A's 70-79, the ledger 80.
        part_of: another section whose name chooses this one too.
    """

    name: str
    title: str
    introduction: str
    order: int
    part_of: str = ""
    makers: dict[str, Maker] = field(default_factory=dict)
    on_request: set[str] = field(default_factory=set)

    def add(self, maker: M) -> M:
        """Register a function that returns a table or a figure, or yields several. They take its name."""
        self.makers[slug(maker.__name__)] = maker
        return maker

    def add_on_request(self, maker: M) -> M:
        """As `add`, for tables so long that the report has them only when they are chosen by name."""
        self.on_request.add(slug(maker.__name__))
        return self.add(maker)

    def make(self, name: str, results: Results) -> Iterator[Block]:
        """What one function makes of the results, named and without the empty parts."""
        try:
            made = self.makers[name](results)
            blocks = [made] if isinstance(made, Block) else list(made or ())
        except ReportError:
            raise
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise ReportError(f"these results lack what the table {name!r} needs ({error!r})") from error
        for block in blocks:
            if trimmed := block.trimmed():
                yield replace(trimmed, name=slug(f"{name} {block.key}"))


def all_sections() -> list[Section]:
    """The section of every module in sections/, in the report's order."""
    modules = [
        importlib.import_module(f"{sections.__name__}.{m.name}") for m in pkgutil.iter_modules(sections.__path__)
    ]
    return sorted((module.SECTION for module in modules if hasattr(module, "SECTION")), key=lambda s: (s.order, s.name))
