"""Input that could be read in two ways gives the right value, or a message that names the cause."""

import re
import warnings
from pathlib import Path
from xml.etree import ElementTree

import control
import numpy as np
import pytest

import adpetc

pytestmark = pytest.mark.usefixtures("package_in_a_folder_of_its_own")
LOOP = {
    "plant": {"A": [[0, 1], [-1, -0.5]], "B": [0, 1], "x0": [1, 0]},
    "controller": {"D": [-2, -1.5], "timing": "immediate"},
    "performance": {"C": [1, 0], "gamma": 20, "decay_rate": 0.01},
    "rivals": {"h": 0.1},
    "simulation": {"horizon": 5},
}


@pytest.mark.parametrize(
    "key, value, cause",
    [
        ("network.loss", "0.5%", "per cent"),
        ("network.loss", "0.5 %", "per cent"),
        ("network.loss", "[0.1% 0.2% 0.3%]", "per cent"),
        ("simulation.x0_spread", "5%", "0.05"),
        ("sensors.noise", "0,2", "decimal"),
        ("sensors.noise", "[0,02]", "decimal"),
        ("rivals.delta", "0,1 0,2", "decimal"),
        ("network.delay", "0,004", "decimal point"),
        ("network.delay", "4 ms", "seconds"),
        ("rivals.h", "50ms", "seconds"),
        ("network.header_bits", "17 bytes", "of bits"),
        ("energy.battery_mah", 225, "joules"),
        ("plant.A", "my plant/A matrix.csv", "path"),
        ("plant.A", Path("my plant.mat"), "path"),
    ],
)
def test_a_value_with_two_readings_is_refused(key, value, cause):
    with pytest.raises(adpetc.InputError, match=cause):
        adpetc.check(LOOP, set={key: value})


def test_a_known_size_settles_a_comma_and_a_comment_is_still_one():
    changes = {"plant.A": "0,1 % first\n-1,-0.5% second", "plant.B": "0,1", "plant.x0": "1,0", "performance.C": "1,0"}
    assert adpetc.trace(LOOP, set=changes).summary["z_l2"] == adpetc.trace(LOOP).summary["z_l2"]


def test_the_formula_that_is_offered_for_a_range_gives_its_values():
    with pytest.raises(adpetc.InputError) as refusal:
        adpetc.check(LOOP, set={"rivals.sigma": "0.1:0.05:0.3"})
    formula = re.search(r"Write it as (\S+)", str(refusal.value))[1]
    assert adpetc.run(LOOP, set={"rivals.sigma": formula}).rivals["sigma"].to_list() == [0.1, 0.15, 0.2, 0.25, 0.3]


def load_in(text, **keys):
    """The recording at 0.5, 1.5 and 3.5 s."""
    Path("log.csv").write_text(text)
    states = adpetc.trace(LOOP | {"disturbance": [{"kind": "recorded", "file": "log.csv"} | keys]}).states
    return [states.filter(states["t"] >= time)["w_1"][0] for time in [0.5, 1.5, 3.5]]


@pytest.mark.parametrize(
    "text",
    [
        'time,load,note\n0,3,"valve\nopened, ""fully""\n1,2"\n1,5,\n3,7,end\n',
        'time,load,note\n0,3,"\n1,5,"\n3,7,2" pipe\n',
        '"load\r\n(N)";"time\r\n(ms)"\r\n3;0\r\n5;1000\r\n7;3000\r\n',
        "time,load\n2022-02-07 11:00:00 GMT,3\n2022-02-07 11:00:01 GMT,5\n2022-02-07 12:00:03 GMT+01:00,7\n",
        "_start,_time,_value\n"
        + "".join(f"2022-09-05T00:00Z,2022-09-05T06:00:0{t}Z,{w}\n" for t, w in ["03", "15", "37"]),
        "time,state,load\n0,off,3\n1,on,5\n2,on,5\n3,on,7\n4,off,7\n",
    ],
)
def test_a_recording_is_read_without_a_warning(text):
    with warnings.catch_warnings(action="error"):
        assert load_in(text) == [3, 5, 7]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("time,load\n2022061422,3\n2022061423,5\n2022061500,7\n", "dates"),
        ("20220130,3\n20220131,5\n20220201,7\n", "dates"),
        ("time,load\n20220614215959,3\n20220614220000,5\n", "dates"),
        ("time,load\n095930,3\n095945,5\n100000,7\n100015,7\n", "clock times"),
        ("time,load\n2022-02-07 11:00:00 CET,3\n2022-02-07 11:00:01 CET,5\n", "CET.*not read"),
        ("sensor,load,time\na,3,0\na,5,1\nb,48,0.5\nb,50,1.5\n", "several signals"),
    ],
)
def test_a_recording_that_would_be_misread_is_refused(text, cause):
    with pytest.raises(adpetc.InputError, match=cause):
        load_in(text)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("entity_id,state,time\na,3,0\nb,48,0.5\na,5,1\n", "several signals"),
        ("time,what,load\n0,a,3\n0.5,b,48\n1,a,5\n1.5,b,50\n", "several signals"),
        ("0,1\n1,0.5\n2,-1\n3,2.25\n", "pandas"),
    ],
)
def test_a_doubtful_recording_gets_a_warning(text, cause):
    with pytest.warns(UserWarning, match=cause):
        load_in(text)


def test_any_name_of_a_node_gives_a_well_formed_figure():
    figure = adpetc.trace(LOOP | {"node": [{"name": "a\ufffe<b", "sensors": [1]}]}).figure
    assert "a\ufffd<b" in "".join(ElementTree.parse(figure.with_suffix(".svg")).getroot().itertext())


def with_systems(controller, **keys):
    plant = control.ss([[0, 1], [0, -1]], [[0], [1]], np.eye(2), 0, inputs="force", outputs=["position", "speed"])
    return LOOP | {"plant": {"system": plant, "x0": [1, 0]}, "controller": {"system": controller} | keys}


def test_a_controller_that_has_lost_its_names_or_its_timing_gets_a_warning():
    gain = control.ss([], [], [], [[2, 5]], inputs=["speed", "position"], outputs="force")
    named = control.ss(-gain, inputs=gain.input_labels, outputs=gain.output_labels)
    with pytest.warns(UserWarning, match="connected by position"):
        adpetc.certify(with_systems(-gain, timing="immediate"))
    with pytest.warns(UserWarning, match="controller.timing"):
        by_default = adpetc.trace(with_systems(named)).summary
    with warnings.catch_warnings(action="error"):
        delayed = adpetc.trace(with_systems(named), set={"controller.timing": "delayed"}).summary
    assert by_default["z_l2"] == delayed["z_l2"]


def test_a_reference_input_is_to_be_left_out():
    controller = control.ss([], [], [], [[1, -5, -2]], inputs=["r", "position", "speed"], outputs="force")
    with pytest.raises(adpetc.InputError, match="leave out a reference input"):
        adpetc.check(with_systems(controller, timing="immediate"))


def test_earlier_results_do_not_show_the_rows_of_a_later_sweep():
    earlier = adpetc.run(LOOP, "out")
    later = adpetc.run(LOOP, "out", set={"rivals.h": 0.05}, overwrite=True)
    assert later.rivals["h"].to_list() == [0.05]
    for use in [lambda: earlier.rivals, earlier.summary, earlier.status, lambda: adpetc.certify(earlier)]:
        with pytest.raises(adpetc.InputError, match="overwritten"):
            use()
