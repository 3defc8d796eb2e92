import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dmeands.report.choosing.thresholds import name_in_thresholds, read_thresholds

NAMES = st.text(alphabet='ab ;"<>=\\\n,1', max_size=6)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)


@settings(derandomize=True, deadline=None)
@given(st.dictionaries(NAMES, NUMBERS, max_size=3), st.dictionaries(NAMES, NUMBERS, max_size=3))
def test_any_name_and_number_can_be_written_and_read_back(at_least, at_most):
    parts = [f"{name_in_thresholds(name)} >= {number}" for name, number in at_least.items()]
    parts += [f"{name_in_thresholds(name)} <= {number}" for name, number in at_most.items()]
    assert read_thresholds("; ".join(parts)) == {"at_least": at_least, "at_most": at_most}


@pytest.mark.parametrize("wrong", ["risk < 3", "risk <= three", "1 <= risk <= 3", ">= 3"])
def test_a_limit_that_cannot_be_read_is_quoted(wrong):
    with pytest.raises(ValueError, match=f"not '{wrong}'"):
        read_thresholds(f"gain>=1;; {wrong}; cost <= 2")
