"""A unit is valid FMI, and gives in FMPy what `estimate` gives."""

import contextlib
import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.build import build_platform_binary
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from etabus.cli import main
from etabus.common import Branch, Bus, InputError, Record, Samples, Status
from etabus.core import Estimator, design
from etabus.export import _fmu, make_fmu, stimulus
from etabus.records import format_bus
from rigs import equipped, eventful

COLUMNS = ("rho", "omega", "frequency_hz", "rocof_hz_s", "uncertainty_hz", "status")


@pytest.fixture(scope="module", autouse=True)
def quick_builds():
    """`make windows` tries the Windows binary. The optimizer changes no bit, and takes most of the time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_fmu, "_MINGW", "absent")
        patch.setattr(
            _fmu,
            "_COMPILER_FLAGS",
            (*_fmu._COMPILER_FLAGS, "-O0", "-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion"),
        )
        yield


@pytest.fixture(scope="module")
def unit(tmp_path_factory):
    """The unit of the eventful record's bus, as the command writes it."""
    folder = tmp_path_factory.mktemp("fmu")
    (folder / "bus.toml").write_text(format_bus(eventful()[0]))
    assert main(["export", "--bus", str(folder / "bus.toml"), "--fmu", "-o", str(folder / "8 bus.fmu")]) == 0
    return folder / "8 bus.fmu"


@contextlib.contextmanager
def started(path, folder, start_s=0.0):
    """An instance, with a function that sets its inputs by name and one that gets all its outputs."""
    description = fmpy.read_model_description(path)
    instance = fmpy.instantiate_fmu(fmpy.extract(path, folder), description)
    instance.setupExperiment(startTime=start_s)
    instance.enterInitializationMode()
    instance.exitInitializationMode()
    references = {variable.name: variable.valueReference for variable in description.modelVariables}
    instance.put = lambda values: instance.setReal([references[name] for name in values], list(values.values()))
    instance.outputs = lambda: {
        variable.name: getattr(instance, f"get{variable.type}")([variable.valueReference])[0]
        for variable in description.modelVariables
        if variable.causality == "output"
    }
    try:
        yield instance
    finally:
        instance.terminate()
        instance.freeInstance()


def inputs_of(record):
    columns = {}
    for name, x in record.channels.items():
        if x.ndim == 2:
            columns |= {f"{name}_{part}": x[:, k] for k, part in enumerate("abc")}
        else:
            columns |= {f"{name}_re": x.real, f"{name}_im": x.imag} if np.iscomplexobj(x) else {name: x}
    return columns


def drive(instance, record, rows=None, parts=1):
    """The outputs after each row. Each is held for `parts` communication steps, and is absurd after the first."""
    columns, found, step_s = inputs_of(record), [], 1 / record.rate / parts
    for row in rows or range(len(record.t)):
        for part in range(parts):
            instance.put({name: 3.0 if part else x[row] for name, x in columns.items()})
            instance.doStep(record.t[row] + part * step_s, step_s)
        found.append(instance.outputs())
    return {name: np.array([each[name] for each in found]) for name in found[0]}


def assert_columns(found, expected, rows=slice(None)):
    np.testing.assert_allclose(found["t"], expected.t[rows], atol=1e-9)
    for name in COLUMNS:
        np.testing.assert_array_equal(found[name], getattr(expected, name)[rows], name)


def test_it_is_valid(unit):
    assert validate_fmu(str(unit)) == []
    assert fmpy.read_model_description(unit).coSimulation.modelIdentifier == "etabus_8_bus"


def test_a_simulation_gives_the_estimates_one_step_later(unit):
    bus, record = eventful()
    record = Record(t=record.t[:130], rate=240, channels={name: x[:130] for name, x in record.channels.items()})
    signals = np.rec.fromarrays([record.t, *(columns := inputs_of(record)).values()], names=["time", *columns])
    result = fmpy.simulate_fmu(str(unit), input=signals, stop_time=130 / 240, output_interval=1 / 240)
    expected = Estimator(bus, 240).run(record)
    assert (result["frequency_hz"][0], result["status"][0]) == (60, Status.SETTLING)
    np.testing.assert_array_equal(result["status"][1:], expected.status)
    np.testing.assert_allclose(result["frequency_hz"][1:], expected.frequency_hz, atol=1e-5, rtol=0)


@pytest.mark.parametrize(("parts", "start_s"), [(1, 0), (7, 1234.5678)])
def test_every_bit_through_missing_values_a_breaker_and_a_gap(unit, tmp_path, capsys, parts, start_s):
    bus, record = eventful()
    record = replace(record, t=record.t + start_s)
    with started(unit, tmp_path, start_s) as instance:
        assert_columns(drive(instance, record, parts=parts), Estimator(bus, 240).run(record))
    assert capsys.readouterr().out.count("must be at most 1/240 s") == 1


def test_instances_are_apart_and_can_go_back_or_start_again(unit, tmp_path):
    bus, record = eventful()
    expected = Estimator(bus, 240).run(record)
    with started(unit, tmp_path) as first:
        drive(first, record, range(60))
        state = first.getFMUstate()
        other = first.fmi2Instantiate(b"other", 1, first.guid.encode(), b"", first.callbacks, 0, 0)
        first.fmi2DoStep(other, 0.0, 1.0, 1)
        first.fmi2FreeInstance(other)
        for _ in range(2):
            assert_columns(drive(first, record, range(60, 120)), expected, slice(60, 120))
            first.setFMUstate(state)
        first.freeFMUstate(state)
        first.reset()
        assert_columns(drive(first, record, range(60)), expected, slice(60))


def test_a_simulators_mistakes_are_refused(unit, tmp_path):
    with started(unit, tmp_path) as instance:
        for mistake in (
            lambda: instance.getReal([999]),
            lambda: instance.setInteger([5], [0]),
            lambda: instance.getBoolean([0]),
            lambda: instance.doStep(np.nan, 1),
            lambda: instance.doStep(0, -1),
        ):
            with pytest.raises(FMICallException):
                mistake()
        assert not instance.fmi2Instantiate(b"other", 1, b"{another}", b"", instance.callbacks, 0, 0)
        instance.doStep(1e9, 1)
        assert instance.outputs()["t"] == 1e9


@pytest.mark.slow
def test_every_part_on_samples_in_fixed_point_built_from_its_sources_alone(tmp_path, monkeypatch, tool):
    """FMPy builds it as a simulator would, against the standard's own headers."""
    tool("cmake")
    monkeypatch.setenv("CC", "absent")
    bus = equipped()
    plan = design(bus, 1100, "eta", "fixed", None, None, "P", exponents=True)
    made = make_fmu(bus, plan, "all", "")
    monkeypatch.delenv("CC")
    (tmp_path / "all.fmu").write_bytes(made.content)
    folder = fmpy.extract(tmp_path / "all.fmu", tmp_path / "all")
    build_platform_binary(folder, tmp_path, configuration="Debug")
    built = Path(shutil.make_archive(tmp_path / "built", "zip", folder))

    channels = stimulus(plan)
    t = np.arange(len(channels["V"])) / 1100
    record = Samples(t=t, rate=1100, channels=channels | {"CB": np.ones(len(t))})
    expected = Estimator(bus, 1100, numeric="fixed", pmu_class="P", exponents=True).run(record)
    with started(built, tmp_path / "run") as instance:
        found = drive(instance, record)
    assert (made.platforms, list(found)) == ([], made.outputs)
    found = {name: x[np.diff(found["t"], prepend=-1) > 0] for name, x in found.items()}
    assert_columns(found, expected)
    np.testing.assert_allclose(found["t_stamp"], expected.t_stamp, atol=1e-12)
    np.testing.assert_allclose(found["v_mag"] * np.exp(1j * np.radians(found["v_deg"])), expected.phasor, atol=1e-12)
    for name in ("gamma_p", "gamma_q", "rotor_hz"):
        np.testing.assert_array_equal(found[name], expected.extras[name], name)
    assert [str(Status(code)) for code in found["rotor_status"].tolist()] == expected.extras["rotor_status"].tolist()
    for name in ("pickup", "trip", "blocked"):
        named = ["|".join(each for k, each in enumerate(bus.element_names) if mask >> k & 1) for mask in found[name]]
        assert (named, any(named)) == (expected.extras[name].tolist(), True)


def test_a_late_neighbor(tmp_path):
    bus, record = eventful()
    bus = replace(bus, branches=(*bus.branches[:2], replace(bus.branches[2], delay_s=0.05)))
    (tmp_path / "late.fmu").write_bytes(make_fmu(bus, design(bus, 240, "eta", "float", None, None), "late", "").content)
    with started(tmp_path / "late.fmu", tmp_path / "late") as instance:
        assert_columns(drive(instance, record), Estimator(bus, 240).run(record))


def test_the_command_repeats_itself_and_tells_what_it_made(unit, tmp_path, capsys):
    again = tmp_path / unit.name
    assert main(["export", "--bus", str(unit.with_name("bus.toml")), "--fmu", "-o", str(again), "--json"]) == 0
    told = json.loads(capsys.readouterr().out)
    assert again.read_bytes() == unit.read_bytes()
    assert (told["inputs"][:2], told["inputs"][-1], told["platforms"]) == (["V_re", "V_im"], "CB", ["linux64"])
    assert "sources/fmi2Functions.h" not in zipfile.ZipFile(again).namelist()
    for flags in (["--fmu", "-o", str(tmp_path)], ["-o", str(again)]):
        assert main(["export", "--bus", str(unit.with_name("bus.toml")), *flags]) == 2


@pytest.mark.parametrize(
    ("name", "cause"), [("status", "two variables"), ("A_re", "two variables"), ("a\nb", "cannot be")]
)
def test_a_name_that_a_unit_cannot_have(name, cause):
    bus = Bus(nominal_hz=50, voltage="V", current="I", branches=(Branch(neighbor="A", x=0.1, closed=name),))
    with pytest.raises(InputError, match=cause):
        make_fmu(bus, design(bus, 200, "eta", "float", None, None), "x", "")
