import math
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from circuitsim.analysis.running_values import exponent_of
from circuitsim.analysis.window import choose_window
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.storage.variance_table import MOST_BYTES, read_table

CLEAN = "t,variance\n1,0.5\n2,1.234\n1000,1234.5\n"


@pytest.mark.parametrize(
    "table",
    [
        CLEAN,
        CLEAN.rstrip().replace("\n", "\r\n"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("Größe, 2024\n" + CLEAN).encode("cp1252"),
        "My run;\n\nt;Variance\n0;0\n1;0,5\n;\n2;1,234\n\n1.000;1.234,5\n",
        "sep=;\nT;VARIANCE;\n1;0,5;\n2;1,234;\n1 000;1\u202f234,5;\n",
        't,variance\n0,\n1,"0,5"\n2,"1,234"\n1000,"1234,5"\n',
        't,variance\n1,0.5\n2,1.234\n"1,000","1,234.5"\n',
        "Variance against time\n" + CLEAN,
        '"time\n(1/J)","variance\r\n(sites^2)"\n1,0.5\n2,1.234\n1000,1234.5\n',
        't;variance;note\n1;0,5;"first\n""good"" run"\n2;1,234;"\n1000;1234,5;"\n',
        'On a 5" disk\n"t","variance"\n1,0.5\n2,1.234\n1000,1234.5\n',
        "# t variance\n1.0e+00  5E−01\n# restart\n 2.\t1.234\n1d3 1234.5\n",
        "Time (periods)\tVariance [cells²]\n1\t.5\n2\t1.234\n1000\t1234.5\n",
        ',mean,variance,t\n0,"a, b",1234.5,1000\n1,,0.5,1\n2,,1.234,2\n',
        "t,variance\nperiods,cells^2\n1,0.5\nt,variance\n2,1.234\n1000,1234.5\n",
        "```\n| t | variance |\n|--|--:|\n| 1 | 0.5 |\n| 2 | 1.234 |\n| 1000 | 1234.5 |\n```",
        "# Time variance plot\n2024-01-02\nL = 100, chi = 64\n" + CLEAN,
        "Table 1: variance, time\nResults for 3 1\n" + CLEAN,
        "t, variance\n1, 0.5\n T,  Variance\n2, 1.234\n1000, 1234.5\n",
        "# t, variance\n1 0.5\n2 1.234\n1000 1234.5\n",
        "# t variance\n1,0.5\n2,1.234\n1000,1234.5\n",
        "# t variance\n1, 0.5\n2, 1.234\n1000, 1234.5\n",
        "# t msd\n0 -5e-14\n1 0.5\n2 1.234\n1000 1234.5\n",
        "t (1/(J dt))  Var(x) [cells²]\n1  0.5 (0.1)\n2  1.234 (0.1)\n1000  1234.5 (2)\n",
        "t,variance\n1/J,sites^2\n1,0.5\n2,1.234\n1000,1234.5\n",
        "# t variance\n (1+0j) (0.5+-1e-17j)\n (2+0j) (1.234-0j)\n (1e+03+0j) (1234.5+2e-13j)\n",
        "t\tvariance\n1\t0.5 + 0.0im\n2\t1.234 - 1.0e-17im\n1000\t1234.5 + 0.0im\n",
        "step,time,variance\n10,1,0.5\n20,2,1.234\n10000,1000,1234.5\n",
        "step,time,variance\n0.1,1,0.5\n0.1,2,1.234\n0.1,1000,1234.5\n",
        "step,time,variance\nJ,1/J,cells\n0.1,1,0.5\n0.1,2,1.234\n0.1,1000,1234.5\n",
        "time (s),t,variance (error),variance\n7,1,3,0.5\n8,2,2,1.234\n9,1000,1,1234.5\n",
    ],
)
def test_every_spelling_gives_the_clean_table(table):
    t, variance, _ = read_table(table if isinstance(table, bytes) else table.encode())
    assert (t.tolist(), variance.tolist()) == ([1, 2, 1000], [0.5, 1.234, 1234.5])


@pytest.mark.parametrize(
    "table",
    [
        "1 2.5\n2 3.5\n",
        "1,0 2,5\n2,0 3,5\n",
        "# L=100 chi=64\n1 2.5\n2 3.5\n",
        "# variance vs time\n1 2.5\n2 3.5\n",
        "0 -5e-14\n1 2.5\n2 3.5\n",
        "  1.0D+00  2.5D+00\n  2.0D+00  3.5D+00\n",
        '# made by gmx\n@ title "MSD"\n@TYPE xy\n@ view 0.1, 0.2\n1 2.5\n2 3.5\n&\n',
    ],
)
def test_two_columns_without_a_header_are_read_with_a_warning(table):
    with pytest.warns(CircuitsimWarning, match="no header"):
        t, variance, columns = read_table(table.encode())
    assert (t.tolist(), variance.tolist(), columns) == ([1, 2], [2.5, 3.5], (1, 2))


@pytest.mark.parametrize(
    ("table", "columns", "used"),
    [
        ("# variance vs time\n1 2.5 0.1\n2 3.5 0.4\n", (1, 2), (1, 2)),
        ("# Time dependent variance\n1 0.1 2.5\n2 0.4 3.5\n", ("1", "3"), (1, 3)),
        ("t,Var(x)/t\n1,2.5\n2,3.5\n", ("T", "var(x)/t"), ("t", "Var(x)/t")),
        ("# t Var(x)/t\n1 2.5\n2 3.5\n", (1, 2), (1, 2)),
        ("step,variance,time (s)\n1,2.5,0.02\n2,3.5,0.16\n", ("step", 2), ("step", "variance")),
        ("t;var (x);var (y)\n1;9;2,5\n2;8;3,5\n", ("t", "var (y)"), ("t", "var (y)")),
        ("n,width [cells]\n1,2.5\n2,3.5\n", ("n", "width"), ("n", "width [cells]")),
    ],
)
def test_an_unclear_table_is_read_only_with_its_columns_given(table, columns, used):
    with pytest.raises(InputError, match="Choose the columns with columns="):
        read_table(table.encode())
    t, variance, chosen = read_table(table.encode(), columns)
    assert (t.tolist(), variance.tolist(), chosen) == ([1, 2], [2.5, 3.5], used)


def test_rows_above_the_header_are_not_left_out_silently():
    with pytest.warns(CircuitsimWarning, match="above line 2 are left out"):
        assert len(read_table(f"0.5,0.2\n{CLEAN}".encode())[0]) == 3


@pytest.mark.parametrize("columns", [(0, 1), (1, 3), (2, "variance"), ("t", "x"), (1,), (1, 2, 2)])
def test_columns_that_the_table_lacks_are_refused(columns):
    with pytest.raises(InputError, match="Choose the columns with columns="):
        read_table(CLEAN.encode(), columns)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("", "empty"),
        ("t,variance\n0,0\n", "no rows"),
        ("t,width\n1,2\n", "t and variance"),
        ("t,variance,Variance\n1,2,3\n2,5,4\n", "'variance' or 'Variance' may be meant"),
        ("t variance\n(1+0j) (2+0.5j)\n", "line 2: variance .* imaginary part"),
        ("1,nan\n2,3\n3,4\n", "line 1: variance must be a number"),
        ("t,variance\n", "no rows"),
        ("t,variance\n1,0,5\n", "line 2 has 3 cells.*decimal commas"),
        ("t mean variance error\n1 0 2 1\n2 3 1\n", "line 3 has 3 cells"),
        ("t,variance\n1,1\n\n2,nan\n", "line 4: variance must be a number"),
        ("t,variance\n1,1\n#REF!,2\n", "line 3: t must be a number"),
        ("t,variance\n1,10²\n", "line 2: variance must be a number"),
        ("t,variance\n1,\n", "line 2: variance is missing"),
        ('"time\n(s)",variance\n1,\n', "line 3: variance is missing"),
        ("t,variance\n1,-2\n", "line 2: variance must be positive"),
        ("t,variance\n1,1e999\n", "outside the range"),
        ("t,variance\n1,2\n1,3\n", "lines 2 and 3 both give t = 1"),
        ('t,variance\n1,"1,234"\n', "could mean 1.234 or 1234"),
        ("PK\x03\x04\x14\0\0\0\x08\0xl/workbook.xml", "not text"),
        pytest.param("t,variance\n" + "0,0\n" * 1_100_000, "1,010,000 lines", id="many lines"),
        pytest.param(CLEAN + " " * 100_000 + "x", "line 5 is longer", id="long line"),
    ],
)
@pytest.mark.filterwarnings("ignore:the table has no header")
def test_a_bad_table_is_refused_with_the_cause(table, cause):
    with pytest.raises(InputError, match=cause):
        read_table(table.encode())


@given(
    st.lists(st.floats(1e-30, 1e30), min_size=1, max_size=8),
    st.sampled_from([",.", ";,", ";.", "\t.", " .", "|."]),
    st.sampled_from(["{!r}", "{:.17e}", "{:.17G}"]),
)
def test_any_numbers_come_back_exactly(values, marks, form):
    delimiter, point = marks
    rows = [f"{t}{delimiter}{form.format(v).replace('.', point)}" for t, v in enumerate(values, 1)]
    table = "\n".join([f"t{delimiter}variance", *rows])
    assert read_table(table.encode())[1].tolist() == values


TABLE = ("t,variance\n" + "".join(f"{t},{t**1.3:.4f}\n" for t in range(12))).encode()
SCRAPS = [*(bytes([c]) for c in b",;. \t\n\r\"'#-e09\0\xff"), b"e99", b"e-99", b"t", "٣".encode()]


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(TABLE)), st.integers(0, 3), st.sampled_from(SCRAPS) | st.binary()
        ),
        max_size=5,
    )
)
def test_any_damage_gives_a_finite_fit_or_a_refusal(edits):
    raw = TABLE
    for place, cut, scrap in edits:
        raw = raw[:place] + scrap + raw[place + cut :]
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", CircuitsimWarning)
        t, variance, _ = read_table(raw)
        fit = exponent_of(t, variance, choose_window(t, None))
        assert math.isfinite(fit.value + fit.error + fit.per_doubling)
        assert np.isfinite(fit.running).all()


def test_too_many_bytes_are_refused():
    with pytest.raises(InputError, match="at most 500,000,000 bytes"):
        read_table(bytes(MOST_BYTES + 1))


@pytest.mark.parametrize("bad", ["nan", "", "inf", "-1", "#N/A"])
def test_a_bad_variance_matters_only_inside_the_window(bad):
    table = f"t,variance\n1,{bad}\n2,4\n3,6\n4,8\n5,{bad}\n".encode()
    variance = read_table(table, window=(2, 4))[1]
    assert variance == pytest.approx([float("nan"), 4, 6, 8, float("nan")], nan_ok=True)
    with pytest.raises(InputError, match=r"line 6: variance .* a window without t = 5"):
        read_table(table, window=(2, 5))
