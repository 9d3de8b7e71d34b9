import pytest
import tomli_w

LOAD_STEP = {"kind": "add_load", "at_s": 0.202, "bus": 8, "p": 1.0}


@pytest.fixture
def scenario(tmp_path):
    """Write a short scenario, in which by default the frequency falls by 0.5 Hz/s, and give its path."""

    def write(*elements, **keys):
        path = tmp_path / "case.toml"
        usual = {"grid": "wscc9", "duration_s": 0.8, "default_bus": 5, "event": [LOAD_STEP], "element": elements}
        path.write_text(tomli_w.dumps(usual | keys))
        return path

    return write


@pytest.fixture
def shed():
    """An element that sheds load at bus 5 in that fall."""

    def element(after_cycles=3, **keys):
        event = {"kind": "scale_load", "bus": 5, "factor": 0.6, "after_cycles": after_cycles}
        return {"kind": "81U", "pickup": 59.9, "delay_s": 0.05, "on_trip": [event]} | keys

    return element


@pytest.fixture
def battery():
    return {"bus": 8, "rating": 1, "p": 0, "p_min": -1, "frequency": "estimator", "droop": 0.02, "t_p": 0.05}
