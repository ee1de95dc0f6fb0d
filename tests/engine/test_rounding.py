"""An estimate reads as inside its interval, or else the text says that it is not."""

import re

import pytest
from hypothesis import example, given, seed, settings
from hypothesis import strategies as st

from credible_maps.catalogue import find_tool
from credible_maps.cli.terminal import print_outcome
from credible_maps.language import thousands, tr
from credible_maps.reports.drawing.charts import ticks_within
from credible_maps.reports.sections import estimates_table
from credible_maps.rounding import figure, with_interval

# Values that crowd around the places where rounding turns, at any power of ten.
DIGITS = st.one_of(st.floats(-20, 20), st.floats(0.99, 1.01), st.floats(1.2340, 1.2351))
TRIPLES = st.builds(
    lambda digits, power: [round(one, 9) * 10.0**power for one in digits],
    st.tuples(DIGITS, DIGITS, DIGITS),
    st.integers(-10, 11),
)


def read(text):
    return float(text.replace("−", "-").replace(",", ""))


@seed(1)
@settings(max_examples=600, deadline=None)
@given(TRIPLES, st.sampled_from([None, figure, "{:.2f}".format]))
@example([0.304, 0.306, 0.35], None)
@example([1234.0, 1200.0, 1234.4], None)
def test_an_estimate_reads_as_inside_its_interval_unless_it_is_said_not_to_be(triple, write):
    value, (lower, upper) = triple[0], sorted(triple[1:])
    text = with_interval(value, lower, upper, write)
    shown, outside, low, high = re.fullmatch(r"(\S+) \((outside )?(\S+) to (\S+)\)", text).groups()
    assert (read(low) <= read(shown) <= read(high)) == (not outside)
    assert not (outside and lower <= value <= upper)
    if write is None:  # Nothing was moved to make it so.
        slack = (upper - lower) / 40 or 0.005 * abs(value)
        assert read(shown) == pytest.approx(value, rel=1e-11, abs=1.001 * slack)


def test_tables_and_the_terminal_say_when_an_estimate_is_outside(capsys):
    skewed = {"mode": 1.0, "mean": 9.0, "sd": 30.0, "lower": 0.5, "upper": 4.0}
    table = estimates_table("", {"range": skewed}, 0.5)
    assert table.rows[0][1:3] == ["1", "9†"]
    assert "outside its own interval" in table.note
    assert not estimates_table("", {"range": skewed | {"mean": 4.2}}, 0.5).note
    areas = {"area_km2": 30.0, "area_km2_lower": 31.0, "area_km2_upper": 35.0}
    print_outcome(find_tool("range-map"), {"statistics": areas}, "")
    assert capsys.readouterr().out.count("30.000, which is outside its interval") == 1


def test_powers_of_ten_are_kept_for_decimals_that_would_be_long():
    assert [figure(one) for one in (9e-5, 9e-9)] == ["0.0000900", "9.00e−09"]
    assert [thousands(one, ".6g") for one in (9e-5, 2.5e6, 2e26)] == [
        "0.00009",
        "2,500,000",
        "2e+26",
    ]
    assert tr("{a:.3g} {b}", a=-1234.5, b="1e-05") == "-1230 1e-05"
    assert [label for _, label in ticks_within((0, 9e-5))][:3] == ["0", "0.00002", "0.00004"]
    assert ticks_within((2000, 2020))[0][1] == "2000"
