"""numbers.tex: every statistic as a LaTeX command, so that the prose of a paper follows its results."""

import re
import statistics
from collections.abc import Iterator, Sequence

from jedc_tables.reading import catalogue
from jedc_tables.reading.cases import Pool, case_labels, over_seeds
from jedc_tables.reading.records import Record
from jedc_tables.rendering.cells import Number

_COMMANDS = r"""% Every statistic of these results. Put \input{numbers} in the preamble, and then write
%   \jedc{RUN}{STATISTIC}           the rounded number, as in \jedc{ks-lottery}{capital.mean}
%   \jedc[ECONOMY]{RUN}{STATISTIC}  the same on another economy than the run's first
%   \jedcraw{ECONOMY}{RUN}{STATISTIC}  the unrounded digits, for siunitx or \fpeval
% Errors are fractions, and a run with several seeds gives its median. An unknown name is an error.
\makeatletter
\providecommand\jedc@get[4]{%
  \ifcsname jedc/\detokenize{#2/#3/#4}\endcsname
    \expandafter\expandafter\expandafter#1\csname jedc/\detokenize{#2/#3/#4}\endcsname
  \else\PackageError{jedc}{No statistic \detokenize{#4} of \detokenize{#3} on \detokenize{#2}}{See numbers.tex.}\fi}
\providecommand\jedc@rounded[2]{\ensuremath{#1}}
\providecommand\jedc@on[3]{\jedc@get\jedc@rounded{#1}{#2}{#3}}
\providecommand\jedc@home[2]{%
  \edef\jedc@economy{\ifcsname jedc/\detokenize{#1}\endcsname\csname jedc/\detokenize{#1}\endcsname\else any\fi}%
  \expandafter\jedc@on\expandafter{\jedc@economy}{#1}{#2}}
\def\jedc@with[#1]{\jedc@on{#1}}
\DeclareRobustCommand\jedc{\@ifnextchar[\jedc@with\jedc@home}
\providecommand\jedcraw{\jedc@get\@secondoftwo}
\providecommand\jedcdefine[3]{\@namedef{jedc/\detokenize{#1}}{{#2}{#3}}}
\providecommand\jedcfirst[2]{\@namedef{jedc/\detokenize{#1}}{#2}}
\makeatother
"""


def numbers_tex(records: Sequence[Record], digits: int | None) -> str:
    """The text of numbers.tex."""
    finished = [record for record in records if record.ok]
    cases = case_labels([record for record in finished if not record.is_study and record.rung is None])
    lines, homes, taken = [_COMMANDS], set(), set()
    for pool in sorted(over_seeds(finished), key=lambda pool: len(pool.first.changed_calibration)):
        run = pool.first
        economy = _key(run.economy_label)
        name = wanted = _key(pool.label if run.rung is None else f"{run.name} rung {run.rung + 1}")
        place = 1
        while (economy, name) in taken:
            name = f"{wanted}-{(place := place + 1)}"
        taken.add((economy, name))
        lines.append(f"\n% {name} on {_key(cases.get(run, economy))}\n")
        if name not in homes:
            homes.add(name)
            lines.append(f"\\jedcfirst{{{name}}}{{{economy}}}\n")
        lines += _definitions(f"{economy}/{name}", pool, digits)
    return "".join(lines)


def _definitions(prefix: str, pool: Pool, digits: int | None) -> Iterator[str]:
    run = pool.first
    names = [f"seconds.{name}" for name in run.seconds] + [name for each in pool.runs for name in each.statistics]
    for name in dict.fromkeys(names):
        values = [each.statistics[name] for each in pool.runs if name in each.statistics]
        value = statistics.median(values or pool.values(name))
        found = catalogue.find(name, run.family, run.name if run.is_study else None)
        rounded = _rounded(value, found.kind if found else "level", digits)
        yield f"\\jedcdefine{{{prefix}/{_key(name)}}}{{{rounded}}}{{{value!r}}}\n"


def _rounded(value: float, kind: catalogue.Kind, digits: int | None) -> str:
    if kind == "error":
        text = str(Number(value, digits or 2, "scientific"))
    elif value == round(value) and abs(value) < 1e7:
        text = f"{round(value):,}"
    else:  # an R² or an autocorrelation keeps digits after its nines
        text = str(Number(value, digits or (4 if kind == "level" else 2), "near_one"))
    mantissa, _, exponent = text.replace(",", "{,}").partition("e")
    return rf"{mantissa}\times10^{{{exponent}}}" if exponent else mantissa


def _key(text: str) -> str:
    """The text in characters that mean nothing to TeX, with a hyphen for any others."""
    return _UNSAFE.sub("-", text).strip("-") or "-"


_UNSAFE = re.compile(r"[^A-Za-z0-9_.]+")
