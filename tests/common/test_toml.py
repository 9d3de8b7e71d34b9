import re

import msgspec
import pytest

from etabus.common import InputError, load_toml


class Fault(msgspec.Struct, tag="fault", tag_field="kind"):
    bus: int


class Trip(msgspec.Struct, tag="trip", tag_field="kind"):
    ends: tuple[int, int]


class Plan(msgspec.Struct):
    event: tuple[Fault | Trip, ...] = ()


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "plan.toml").write_bytes(text.encode())
        return load_toml(tmp_path / "plan.toml", Plan, newest_format=2)

    return load


def test_a_tag_chooses_the_table(load):
    text = 'format = 1\n[[event]]\nkind = "trip"\nends = [5, 7]\n[[event]]\nkind = "fault"\nbus = 7'
    assert load(text) == Plan((Trip((5, 7)), Fault(7)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[event]]\nbus = 7", "[[event]] 1: the key 'kind' is missing; choose from fault, trip"),
        ('[[event]]\nkind = "falt"', "did you mean 'fault'?"),
        ('[[event]]\nkind = "fault"\nbuss = 7', "[[event]] 1: unknown key 'buss'; did you mean 'bus'?"),
        ('[[event]]\nkind = "trip"\nends = [5, 7.5]', "[[event]] 1, ends, item 2: expected a whole number, not 7.5"),
        ("format = true", "format: expected a whole number from 1, not true"),
        ("a = 1\na = 2", "line 2: cannot read `a = 2`: this is given twice"),
        ("a = “b”", "use straight quotes"),
        ("a =\xa01", "no-break"),
        ("a = −1", "use a plain minus sign"),
        ("a = .5", "a digit on each side"),
        ("a = True", "lower case"),
        ("a = V8", "text needs quotes"),
        ("a = 60 Hz", "without a unit"),
        ('a = "C:\\data"', "single quotes"),
        pytest.param("a." * 9000 + "a = 1", "line 1: has far more dotted keys", id="dots"),
        pytest.param("[" + "'a' . " * 9000 + "a]", "line 1: has far more dotted keys", id="dots in a heading"),
        pytest.param("a = " + "[" * 5000, "is nested too deeply", id="deep"),
    ],
)
def test_a_mistake_is_named(load, text, message):
    with pytest.raises(InputError, match=r"plan\.toml: .*" + re.escape(message)):
        load(text)
