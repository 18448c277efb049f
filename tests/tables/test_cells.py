import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jedc_tables.rendering.blocks import Row, Table
from jedc_tables.rendering.cells import Number, Printed, cell_text, fixed, number, percent, scientific
from jedc_tables.rendering.layout import paginate, wrapped


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (number(39.32712), "39.33"),
        (number(9.99996), "10.00"),
        (number(18828.4), "18,828"),
        (number(0.0), "0"),
        (percent(0.00063), "0.0630"),
        (percent(1.2e-9, 2), "1.2e-7"),
        (fixed(-0.0001), "0.000"),
        (scientific(4.54e-5), "4.5e-5"),
        (Number(0.9999342, 2, "near_one"), "0.999934"),
        (Number(0.99999999123, 2, "near_one"), "0.9999999912"),
        (Printed("3.20e-007"), "3.20e-7"),
        (Printed("2.0e-1"), "0.20"),
        (Printed("0.137800"), "0.137800"),
        (10_000, "10,000"),
        (percent(None), ""),
    ],
)
def test_digits(cell, text):
    assert cell_text(cell) == text


@settings(derandomize=True, max_examples=200)
@given(st.floats(-1e30, 1e30).filter(lambda x: abs(x) > 1e-300), st.integers(1, 12))
def test_a_printed_number_reads_back_to_its_digits(value, digits):
    printed = float(str(number(value, digits)).replace(",", ""))
    assert printed == pytest.approx(value, rel=0.501 * 10.0 ** (1 - digits), abs=0)


def test_chosen_digits_leave_counts_and_published_numbers():
    row = Row("x", [39.327, fixed(0.96526, 5), Number(0.9999342, 2, "near_one"), 1234, Printed("0.4215")])
    table = Table("", "", list("abcde"), [row]).with_digits(3)
    assert table.text_rows() == [["x", "39.3", "0.965", "0.9999342", "1,234", "0.4215"]]


def test_what_is_empty_is_dropped():
    rows = [Row("empty"), Row("a", [None, None]), Row("full"), Row("b", [None, 1]), Row("last")]
    table = Table("", "", ["x", "y"], rows).trimmed()
    assert (table.text_header(), table.text_rows()) == (["", "y"], [["full", ""], ["b", "1"]])
    assert Table("", "", ["x", "y"], [Row("a", [None, Printed("1")])]).trimmed() is None


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(1, 30), st.integers(1, 120), st.integers(1, 60))
def test_pages_hold_every_cell_once_under_its_own_headings(width, height, label):
    columns = [(f"g{j // 3}", f"{j} {'x' * label}") for j in range(width)]
    rows = [Row(str(i), [f"{i}/{j}" for j in range(width)]) for i in range(height)]
    found = [
        (entry.text, f"{row.label}/{column.heading.split()[0]}")
        for page in paginate(Table("", "", columns, rows))
        for part in page
        for row in part.rows
        for entry, column in zip(row.entries, part.columns, strict=True)
    ]
    assert all(text == place for text, place in found)
    assert len(found) == len(set(found)) == width * height


def test_a_heading_breaks_after_an_equals_sign_and_loses_nothing():
    assert wrapped("ks-panel (interpolation=linear)", 10) == ["ks-panel", "(interpolation=", "linear)"]
    assert wrapped("a=1, N = 2", 40) == ["a=1, N = 2"]
