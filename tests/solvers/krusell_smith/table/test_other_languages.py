"""The lines of docs/other-languages.md, run in Octave and compiled with gfortran."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import jedc
from jedc.files import read_arrays

PAGE = (Path(__file__).parents[4] / "docs" / "other-languages.md").read_text(encoding="utf-8")
FORMS = ("table", "series", "polynomial")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def run(folder, program, *arguments):
    if not (found := shutil.which(program)):
        pytest.skip(f"{program} is not installed")
    done = subprocess.run([found, *arguments], cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr


@pytest.fixture(params=FORMS)
def form(request, workspace, simulation):
    """Its place on the page, an economy, and the variables that a user's program would have."""
    countries = jedc.MultiCountry()
    variables = {
        "table": {name: workspace[name].squeeze() for name in ("k", "km", "kprime", "B")},
        "series": simulation.columns,
        "polynomial": {"exponents": np.eye(4), "coefficients": jedc.solve(countries, "linear").policy.T},
    }[request.param]
    return FORMS.index(request.param), countries if request.param == "polynomial" else jedc.KrusellSmith(), variables


def assert_loads(path, place, economy, variables):
    assert jedc.outside.form_of(path).name == FORMS[place]
    jedc.load_solution(path, economy)
    for name, value in variables.items():
        assert read_arrays(path).numbers(name, value.shape) == pytest.approx(value, rel=1e-15, abs=0)


def test_the_octave_lines(tmp_path, form):
    place, _, variables = form
    scipy.io.savemat(tmp_path / "given.mat", variables | {"beta": 0.99, "seconds": 58.0})
    run(tmp_path, "octave-cli", "--norc", "--eval", "load given.mat\n" + blocks("matlab")[place])
    assert_loads(tmp_path / "mine.mat", *form)


def test_the_fortran_lines(tmp_path, form):
    (place, _, variables), (put, *lines) = form, blocks("fortran")
    if FORMS[place] == "polynomial":
        lines.append(
            lines[0].partition("call")[0]
            + "".join(f"call put('{name}', shape({name}), {name})\n" for name in variables)
        )
        lines[-1] += "call put('logs', [1], [1d0])\nclose (10)"
    names = {"K": "capital", "K_forecast": "forecast", "k": "wealth"} if FORMS[place] == "series" else {}
    given = {names.get(name, name): value for name, value in variables.items()}
    np.savetxt(tmp_path / "given.txt", np.concatenate([value.ravel("F") for value in given.values()]))
    shapes = [f"double precision :: {name}({', '.join(map(str, value.shape))})" for name, value in given.items()]
    start = ["implicit none", "integer :: t", "double precision :: seconds = 58", *shapes, "open (9, file='given.txt')"]
    program = ["program mine", *start, f"read (9, *) {', '.join(given)}", lines[place], "contains", put, "end program"]
    (tmp_path / "mine.f90").write_text("\n".join(program))
    run(tmp_path, "gfortran", "-std=f2008", "mine.f90", "-o", "mine.exe")
    run(tmp_path, str(tmp_path / "mine.exe"))
    assert_loads(tmp_path / re.search("file='(.*?)'", lines[place])[1], *form)


def test_the_law_on_the_command_line(typed):
    (line,) = (line for block in blocks("sh") for line in block.splitlines() if "--judge law" in line)
    economy, options = typed(line)
    assert jedc.solve(economy, "law", **options, points=30).B.ravel().tolist() == [0.085, 0.965, 0.095, 0.962]


def test_every_format_of_octave_gives_the_same_variables(tmp_path):
    script = """
        x = reshape(0:23, 4, 3, 2); steps = 0:0.25:1; flags = [true false]; whole = int32([1 2; 3 4]);
        one = single(0.5); thin = sparse([0 2; 3 0]);
        word = 'linear'; s.names = {'k1'; 'k2'}; s.inner.unit = eye(2); s.empty = []; s.last = 7;
        for format = {'-text', '-v6', '-v7', '-hdf5'}
            save(format{1}, format{1}(2:end), 'x', 'steps', 'flags', 'whole', 'one', 'word', 's', 'thin');
        end
        f = @(y) y + one; many = struct('a', {1, 2}); z = 1i; save('-text', 'odd', 'f', 'many', 'z', 'one');
        m = [1 2 3; 4 5 6]; save('-v4', 'old.mat', 'm', 'word');
        file = fopen('json', 'w'); fputs(file, jsonencode(struct('x', x, 'word', word))); fclose(file);
    """
    run(tmp_path, "octave-cli", "--norc", "--eval", script)
    for name in ("text", "v6", "v7", "hdf5", "json"):
        arrays = read_arrays(tmp_path / name)
        assert np.array_equal(arrays.numbers("x"), np.arange(24).reshape(4, 3, 2, order="F")), name
        assert arrays.texts("word") == ["linear"]
        if name != "json":
            assert arrays.vector("steps").tolist() == [0, 0.25, 0.5, 0.75, 1]
            assert (arrays.vector("flags").tolist(), arrays.numbers("whole").tolist()) == ([1, 0], [[1, 2], [3, 4]])
            assert (arrays.texts("s.names"), arrays.number("s.last"), arrays.number("one")) == (["k1", "k2"], 7, 0.5)
            assert arrays.numbers("s.inner.unit").tolist() == [[1, 0], [0, 1]]
    assert read_arrays(tmp_path / "text").numbers("thin").tolist() == [[0, 2], [3, 0]]
    assert list(read_arrays(tmp_path / "odd")) == ["f", "many", "z", "one"]
    assert read_arrays(tmp_path / "old.mat").numbers("m").tolist() == [[1, 2, 3], [4, 5, 6]]
