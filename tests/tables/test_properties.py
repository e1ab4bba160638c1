"""What holds for any file, and the table as a value."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg.errors import InputError
from thalweg.tables import Table, read_table

seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)
PIECES = [*'\n\n\n,,;\t| "#%.-e\0\r\xa0', "1", "25", "1,234", "0.5", "x", "n/a", "Total", "[s]", "sep=", "---", "Data:"]
texts = st.lists(st.sampled_from(PIECES), max_size=40).map("".join) | st.text(max_size=60)


@seeded
@given(st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"PK\x03\x04", b"x,y\n1,2\n"]), st.binary(max_size=100))
def test_any_bytes_raise_only_our_errors(start, rest):
    with suppress(InputError):
        read_table(start + rest)


@seeded
@given(texts, st.sampled_from([None, ".", ","]), st.sampled_from([None, None, ",", "space", "tab", "none"]))
def test_any_text_is_refused_or_gives_a_consistent_table(text, decimal, separator):
    try:
        table = read_table(text.encode(), decimal=decimal, separator=separator)
    except InputError:
        return
    assert table.values.shape == (len(table.lines), len(set(table.columns)))
    assert all(table.columns)
    assert np.isnan(table.values).any(axis=0).tolist() == [name in table.faults | table.gaps for name in table.columns]
    assert Table.from_bytes(table.to_bytes()).preview == table.preview


@seeded
@given(st.data())
def test_a_table_saved_in_any_dialect_reads_back_equal(data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    names = ["t", "U", "Höhe", "p2"][: pick(2, 3, 4)]
    numbers = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-2000, 2000).map(float)
    rows = data.draw(st.lists(st.lists(numbers, min_size=len(names), max_size=len(names)), min_size=1, max_size=6))
    separator, mark = pick(",", ";", "\t", "|", " ", "   "), pick(".", ",")
    quote = '"' if separator == mark else pick("", '"')
    minus, trailing = pick("-", "−"), pick("", separator)
    form = pick("{:.17e}", "{:.17g}")
    cells = [[form.format(number).replace(".", mark).replace("-", minus) for number in row] for row in rows]
    lines = [separator.join(quote + cell + quote for cell in row) + trailing for row in [names, *cells]]
    lines = [*pick([], ["Run of the day"], ["# gain 2", ""]), *lines, *pick([], [""], ["", "End of the data"])]
    saved = pick("\n", "\r\n", "\r").join(lines).encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"))
    table = read_table(saved, decimal=mark if form == "{:.17g}" else None)
    assert (table.columns, table.values.tolist()) == (tuple(names), rows)


def test_storage_keeps_everything():
    table = read_table("Title\nµ;note\n0,1;a\n\n2;\n".encode())
    stored = Table.from_bytes(table.to_bytes())
    np.testing.assert_array_equal(stored.values, [[0.1, np.nan], [2, np.nan]])
    assert (stored.columns, stored.lines.tolist(), stored.preview) == (("µ", "note"), [3, 5], [[0.1, "a"], [2, None]])
    assert (stored.faults, stored.notes) == (table.faults, table.notes)
    with pytest.raises(InputError, match="damaged"):
        Table.from_bytes(table.to_bytes()[:-8])


def test_columns_given_in_python_keep_their_gaps():
    table = Table.from_columns({"x": range(2), "y": [1.5, None], "z": np.ma.array([1, 2], mask=[True, False])})
    assert table.column("x").tolist() == [0, 1]
    assert table.complete(["x", "y"]).left_out.tolist() == [2]
    assert table.complete(["z"]).left_out.tolist() == [1]
    with pytest.raises(InputError, match="no column 'w'"):
        table.column("w")


def test_a_data_frame_is_accepted():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"x": [1, 2], "name": ["a", "b"], "day": pandas.to_datetime(["2024-01-01"] * 2)})
    table = Table.from_columns(frame)
    assert table.column("x").tolist() == [1, 2]
    assert set(table.faults) == {"name"}


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"x": [1, 2], "y": [1]}, "'x' has 2 values and 'y' has 1"),
        ({"x": [[1], [2, 3]]}, "flat"),
        ({"x": 3}, "flat"),
        ({"x": []}, "empty"),
        ({}, "at least one"),
        ([1, 2], "by name"),
    ],
)
def test_unusable_columns_are_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        Table.from_columns(columns)
