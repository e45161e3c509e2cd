import json
import math

import numpy as np
import pytest

import mosaik_dcgrid as dc
from tests.networks import edited, feeder, random_network, ring

DGU = {"capacitance": 2e-3, "inductance": 2e-3}
LINE = {"resistance": 0.07, "inductance": 2e-6}
NOT_NUMBERS = [math.nan, math.inf, -math.inf, "1", None, True, 1j, [1.0], 10**400]


@pytest.fixture
def net():
    net = feeder()
    net.add_dgu("c", **DGU)
    before = net.to_dict()
    yield net
    assert net.to_dict() == before, "a refused call changed the network"


def test_ids_keep_the_order_added():
    net = dc.Network()
    net.add_dgu("z", **DGU)
    net.add_bus("m", capacitance=1e-3)
    net.add_dgu("a", **DGU)
    net.add_line("2", "z", "m", **LINE)
    net.add_line("1", "m", "a", **LINE)
    net.add_link("1", "a", "z")
    net.node_ids.clear()
    assert (net.node_ids, net.dgu_ids) == (["z", "m", "a"], ["z", "a"])
    assert (net.line_ids, net.link_ids) == (["2", "1"], ["1"])


def test_defaults_may_be_left_out():
    net = dc.Network.from_dict(
        {"nominal_voltage": 48, "nodes": [{"id": "a", "kind": "dgu", **DGU}]}
    )
    defaults = {"v_ref": 48, "weight": 1, "damping": 0.5, "droop": 0, "t_theta": 1, "t_phi": 0.01}
    assert defaults.items() <= net.to_dict()["nodes"][0].items()
    assert net.low_voltage == 0.5


def test_a_dict_is_plain_data_that_shares_nothing():
    net = random_network(0, power=True)
    assert dc.Network.from_dict(json.loads(json.dumps(net.to_dict()))) == net
    net.to_dict()["nodes"][0]["capacitance"] = 1.0
    assert net == random_network(0, power=True)


def test_from_dict_leaves_its_argument_alone():
    data = ring().to_dict()
    dc.Network.from_dict(data)
    assert data == ring().to_dict()


def test_numpy_scalars_become_plain_values():
    net = dc.Network()
    net.add_bus(np.str_("a"), capacitance=np.float32(0.5), load_connected=np.False_)
    (row,) = json.loads(json.dumps(net.to_dict()))["nodes"]
    assert (row["id"], row["capacitance"], row["load_connected"]) == ("a", 0.5, False)


def test_ids_stay_the_same_text():
    ids = ["01", "1", "1e3", "NA", "Küche 2", "a.b", "=A1", "<b>"]
    net = dc.Network()
    for id in ids:
        net.add_bus(id, capacitance=1e-3)
    assert dc.Network.from_dict(net.to_dict()).node_ids == ids


@pytest.mark.parametrize("value", [0, -0.07, *NOT_NUMBERS], ids=lambda value: str(value)[:8])
def test_r_l_and_c_must_be_positive_numbers(net, value):
    for field in LINE:
        with pytest.raises(dc.InputError, match=f"line 'x': {field}"):
            net.add_line("x", "a", "b", **LINE | {field: value})
    for field in DGU:
        with pytest.raises(dc.InputError, match=f"DGU 'x': {field}"):
            net.add_dgu("x", **DGU | {field: value})


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *((field, 0) for field in ("v_ref", "weight", "t_theta", "t_phi")),
        *((f, -1e-9) for f in ("damping", "droop", "load_conductance", "fault_conductance")),
        *((f, math.nan) for f in ("load_current", "load_power", "control_voltage", "active")),
        ("generation_power", math.inf),
        ("active", "False"),
        ("load_connected", 2),
    ],
)
def test_fields_out_of_range_are_refused(net, field, value):
    with pytest.raises(dc.InputError, match=f"DGU 'x': {field} must be"):
        net.add_dgu("x", **DGU, **{field: value})


@pytest.mark.parametrize(
    ("method", "arguments", "fields", "message"),
    [
        ("add_dgu", ["b"], DGU, "DGU 'b': .*already in use"),
        ("add_bus", ["a"], {"capacitance": 1}, "bus 'a': .*already in use"),
        ("add_line", ["ab", "b", "c"], LINE, "line 'ab': .*already in use"),
        ("add_dgu", [7], DGU, "DGU 7: id must be a string"),
        ("add_dgu", [""], DGU, "id must be a string that is not empty"),
        ("add_dgu", ["x\n"], DGU, "control characters"),
        ("add_line", ["x", "a", "q"], LINE, "line 'x': to is 'q'"),
        ("add_line", ["x", 0, "b"], LINE, "line 'x': from must be"),
        ("add_line", ["x", "a", "a"], LINE, "line 'x': from and to are both 'a'"),
        ("add_link", ["x", "a", "a"], {}, "link 'x': from and to are both 'a'"),
        ("add_link", ["x", "a", "b"], {}, "link 'x': to is the bus 'b'"),
        ("add_link", ["x", "a", "c"], {"gain": 0}, "link 'x': gain must be above 0"),
        ("add_dgu", ["x"], DGU | {"wieght": 1}, "DGU 'x': .*'wieght'. Did you mean 'weight'"),
        ("add_bus", ["x"], DGU, "bus 'x': inductance is a field of DGUs only"),
        ("add_dgu", ["x"], {}, "capacitance is required.*inductance is required"),
    ],
)
def test_an_error_names_the_element_and_the_field(net, method, arguments, fields, message):
    with pytest.raises(dc.InputError, match=message):
        getattr(net, method)(*arguments, **fields)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "expected a mapping"),
        ({"node": []}, "Did you mean 'nodes'"),
        ({"nodes": {"a": {}}}, "nodes must be a list"),
        ({"nodes": ["a"]}, "nodes, row 1"),
        ({"nodes": [{"id": "a", "capacitance": 1}]}, "node 'a': kind"),
        ({"lines": [{"id": "x", **LINE}]}, "line 'x': from"),
        ({"nominal_voltage": 0}, "nominal_voltage must be above 0 V"),
        ({"low_voltage": 190}, "low_voltage is a fraction"),
    ],
)
def test_a_malformed_dict_is_refused(data, message):
    with pytest.raises(dc.InputError, match=message):
        dc.Network.from_dict(data)


def test_all_bad_rows_are_reported_at_once():
    data = ring().to_dict()
    data["lines"][0]["resistance"] = data["lines"][3]["inductance"] = -1
    with pytest.raises(dc.InputError, match=r"line 'ab': resistance.*\nline 'ad': inductance"):
        dc.Network.from_dict(data)


def test_errors_share_one_base():
    for error in (dc.InputError, dc.NoSteadyState, dc.SolverError):
        assert issubclass(error, dc.DCGridError)
    with pytest.raises(ValueError, match=r"line 'ab': resistance must be above 0 Ω, got -0\.07"):
        edited(ring(), "lines", "ab", resistance=-0.07)
