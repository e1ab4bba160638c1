"""Dates, times, amounts, labels and missing values."""

import json
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg.errors import InputError
from thalweg.tables import Table, read_table

FORMATS = [
    "%Y-%m-%d",
    "%Y/%m/%d %H:%M",
    "%d.%m.%Y",
    "%d %b %Y",
    "%B %d, %Y",
    "%m/%d/%Y %I:%M:%S %p",
    "%d/%m/%Y %H:%M:%S.%f",
]


def column(*cells, name="v", **options):
    return read_table("\n".join([f"n\t{name}", *(f"{n}\t{cell}" for n, cell in enumerate(cells))]).encode(), **options)


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(st.lists(st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)), max_size=4), st.sampled_from(FORMATS))
def test_dates_count_in_days_as_the_standard_library_has_them(moments, form):
    cells = [moment.strftime(form) for moment in [*moments, datetime(2024, 2, 29, 12)]]
    table, exact = column(*cells), [datetime.strptime(cell, form) for cell in cells]
    scale = table.times["v"]
    origin = datetime.fromisoformat(scale.origin)
    assert (scale.unit, origin) == ("days", min(exact).replace(microsecond=0))
    assert table.column("v") == pytest.approx([(moment - origin) / timedelta(1) for moment in exact], abs=1e-9)
    assert abs(scale.moments(table.column("v")) - np.array(exact, "datetime64[us]")).max() < np.timedelta64(2, "ms")


@pytest.mark.parametrize(
    ("cells", "values", "origin"),
    [
        (["0:10:00", "0:20:30.5", "36:00:00"], [600, 1230.5, 129_600], "0:00:00"),
        (["11:59 AM", "12:01 PM", "1:00 PM"], [0, 120, 3660], "11:59:00"),
        (["23:50:00", "23:55:00", "00:05:00"], [0, 300, 900], "23:50:00"),
        (["0:59.5", "2:00.0"], [59.5, 120], "0:00:00"),
        (["2024-03-31T01:00+01:00", "2024-03-31T14:00+02:00"], [0, 0.5], "2024-03-31 00:00:00+00:00"),
        (["2023-12", "2024-03"], [0, 91], "2023-12-01"),
    ],
)
def test_times_count_from_a_named_origin(cells, values, origin):
    table = column(*cells)
    assert (table.column("v").tolist(), table.times["v"].origin, table.doubts) == (values, origin, ())
    assert origin in table.complete(["v"]).notes[0]


def test_day_and_month_in_doubt_are_asked_only_of_a_fit_that_uses_them():
    cells = "01/02/2024", "03/02/2024"
    table = column(*cells)
    assert table.complete(["n"]).warnings == ()
    with pytest.raises(InputError, match="day first or the month first"):
        table.complete(["v"])
    assert [column(*cells, **answer.options).values[1, 1] for answer in table.doubts[0].answers] == [2, 60]
    assert column(*cells, name="day (mm/dd/yyyy)").values[1, 1] == 60
    assert "year first" in column("24/01/13", "24/01/14").faults["v"]
    assert "'2023-02-29'" in column("2023-02-28", "2023-02-29").faults["v"]


def test_two_part_times_are_a_doubt():
    table = column("0:30", "2:00")
    assert (table.column("v").tolist(), len(table.doubts)) == ([1800, 7200], 1)
    assert column("0:30", "2:00", clock="m:s").column("v").tolist() == [30, 120]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["15%", "-2.5 %", "0"], [0.15, -0.025, 0]),
        (["$1,200.50", "-$4", "($5)", "7"], [1200.5, -4, -5, 7]),
        (["1.200,5 €", "3 €"], [1200.5, 3]),
        (["5 mg/L", "1e-3 mg/L"], [5, 0.001]),
        (["5-", "2"], [-5, 2]),
        (["1.5×10^3", "2 x 10^-2", "3·10⁻³"], [1500, 0.02, 0.003]),
        (["850", "1.100", "1.350"], [850, 1100, 1350]),
        (["850", "1.125", "0.375"], [850, 1.125, 0.375]),
        (["007", "+1", ".5", "123456789012345678901234"], [7, 1, 0.5, 1.23456789012345678901234e23]),
    ],
)
def test_amounts_are_numbers(cells, values):
    assert column(*cells).column("v").tolist() == values


@pytest.mark.parametrize(
    "cells", [["5 mg", "6 mg", "7 g"], ["5%", "6%", "7"], ["$5", "$6", "€7"], ["5", "6", "2×11^3"]]
)
def test_units_are_never_mixed(cells):
    assert f"row 4, column 'v' holds '{cells[2]}'" in column(*cells).faults["v"]


def test_rows_with_missing_values_are_left_out_and_named():
    table = column("1", "NA", "", "#DIV/0!", "5")
    assert table.complete(["n"]).table is table
    chosen = table.complete(["n", "v"])
    assert (chosen.table.column("n").tolist(), chosen.left_out.tolist()) == ([0, 4], [3, 4, 5])
    assert chosen.warnings == ("3 of 5 rows are left out for a missing value in 'v': rows 3 to 5.",)


@pytest.mark.parametrize("mark", ["<0.5", "n.d.", "inf", "bdl"])
def test_other_text_is_refused_until_it_is_declared_missing(mark):
    with pytest.raises(InputError, match=mark):
        column("1", mark, "3").complete(["v"])
    assert column("1", mark, "3", missing=mark).complete(["v"]).left_out.tolist() == [3]


def test_numbers_that_may_mean_something_else_are_doubts():
    (doubt,) = column("1.5", "-999", "2.5", "2").doubts
    assert column("1.5", "-999.0", "2.5", **doubt.answers[0].options).complete(["v"]).left_out.tolist() == [3]
    assert "20240131" in column("20240131", "20240201").doubts[0].text


def test_labels_survive_storage_and_selection():
    text = "g,x,day\nZu\u0308rich,1,2024-01-01\n2,NA,2024-01-02\n,3,2024-01-02\nnone,4,2024-01-03\nZürich,5,2024-01-03"
    table = Table.from_bytes(read_table(text.encode()).to_bytes())
    chosen = table.complete(["x"], ["g"]).table
    assert (chosen.labels("g").names, chosen.labels("g").codes.tolist()) == (("Zürich", "none"), [0, 1, 0])
    assert chosen.labels("x").names == ("1", "4", "5")
    assert chosen.labels("day").names == ("2024-01-01", "2024-01-03")


def test_python_columns_follow_the_same_rules():
    pandas = pytest.importorskip("pandas")
    columns = {
        "at": pandas.to_datetime(["2024-01-02 12:00", None, "2024-01-04 00:00"]),
        "day": [date(2024, 1, 1), None, date(2024, 3, 1)],
        "took": pandas.to_timedelta(["1min", None, "2s"]),
        "n": pandas.array([1, None, 3], "Int64"),
        "g": pandas.Categorical(["a", None, "b"]),
    }
    table = Table.from_columns(pandas.DataFrame(columns))
    chosen = table.complete(["at", "day", "took", "n"]).table
    assert chosen.values[:, :4].tolist() == [[1.5, 0, 60, 1], [3, 60, 2, 3]]
    assert [scale.origin for scale in table.times.values()] == ["2024-01-01", "2024-01-01", "0:00:00"]
    assert table.labels("g").codes.tolist() == [0, -1, 1]
    assert "row 2, column 'y' holds 'inf'" in Table.from_columns({"y": [1, np.inf]}).faults["y"]


def test_a_table_of_the_first_format_keeps_its_reading():
    head = {
        "columns": ["x", "y"],
        "faults": {"y": "Row 3 is empty."},
        "notes": ["Noted."],
        "preview": [[1, 2], [3, None]],
    }
    arrays = np.array([1, 2, 3, np.nan], "<f8").tobytes() + np.array([2, 3], "<i8").tobytes()
    table = Table.from_bytes(b"thalweg table 1\n" + json.dumps(head).encode() + b"\n" + arrays)
    assert (table.column("x").tolist(), table.lines.tolist(), table.notes) == ([1, 3], [2, 3], ("Noted.",))
    with pytest.raises(InputError, match="Row 3 is empty"):
        table.complete(["x", "y"])


def test_a_comma_among_dollars_groups_thousands():
    assert column("$1,000", "$1,100").column("v").tolist() == [1000, 1100]
    with pytest.raises(InputError, match="decimal mark is unclear"):
        column("1,659 €", "1,702 €")
