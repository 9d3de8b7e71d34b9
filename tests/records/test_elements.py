import pytest

from etabus.common import Channel, Element, InputError
from etabus.records import format_bus, load_bus

LEAST = 'nominal_hz = 50\nvoltage = "V"\n'


def element(kind, pickup, more=""):
    return f'[[element]]\nkind = "{kind}"\npickup = {pickup}\n{more}\n'


def test_elements_and_waveforms_are_read_named_and_written_back(save):
    text = LEAST + element("81U", 49) + element("81R", 1, "window_s = 0.2\ndelay_s = 0.5") + element("81U", 47.5)
    text += element("81O", 52, 'name = "fast"\nblock_pu = 0\nhysteresis = 0.1')
    text += '[channels]\nV = { abc = ["Va", 7, "Vc"], scale = 0.1 }\nW = { line_to_line = [1, 2], rotation = "acb" }'
    bus = load_bus(save(text, "bus.toml"))
    assert bus.element_names == ("81U-1", "81R", "81U-2", "fast")
    assert bus.elements[0] == Element(kind="81U", pickup=49, delay_s=0, hysteresis=0.02, block_pu=0.5)
    assert bus.elements[1] == Element(kind="81R", pickup=1, window_s=0.2, delay_s=0.5)
    assert bus.channels["V"] == Channel(abc=["Va", 7, "Vc"], scale=0.1)
    assert load_bus(save(format_bus(bus), "bus.toml")) == bus


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (element("81U", 57), r"\[\[element\]\] 1, pickup: an 81U takes a frequency below the nominal 50 Hz"),
        (element("81U", 3), "as far as 7.5 Hz, not 3"),
        (element("81O", 49), "above the nominal"),
        (element("81R", -1), "takes a magnitude"),
        (element("81R", "nan"), "pickup: must be a number"),
        (element("81R", 0.01), "hysteresis: must be below 0.01"),
        (element("81X", 1), "is not known"),
        (element("81U", 49, "window_s = 1"), "only for"),
        (element("81R", 1, "window_s = 11"), "from 0 to 10"),
        (element("81U", 49, "delay_s = -1"), "from 0 to 1000"),
        (element("81U", 49, 'name = "a|b"'), "cannot hold"),
        (element("81U", 49, 'name = "a\\n"'), "cannot hold"),
        (element("81U", 49) + element("81O", 51, 'name = "81U"'), "already that of element 1"),
        (element("81U", 49) * 9, "at most 8"),
        ('[channels]\nV = { abc = ["a", "b"] }', "must list three"),
        ('[channels]\nV = { abc = ["a", "b", "a"] }', "twice"),
        ("[channels]\nV = { abc = [0, 1, 2] }", "from 1"),
        ("[channels]\nV = { abc = [1, 2, 3], line_to_line = [4, 5] }", "only one of"),
        ('[channels]\nV = { rotation = "acb" }', "only with abc"),
    ],
)
def test_a_bad_setting_is_refused(save, text, cause):
    with pytest.raises(InputError, match=cause):
        load_bus(save(LEAST + text, "bus.toml"))
