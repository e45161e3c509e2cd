import numpy as np
import pytest

import mosaik_dcgrid as dc
from tests import networks

RESTING_VOLTAGES = [380.2693, 379.9634, 379.4850, 379.9074]


def test_frames_have_ids_and_units():
    result = dc.simulate(networks.ring(), 1.0, 0.5)
    voltage, everything = result.to_frame("voltage"), result.to_frame()
    assert (voltage.index.name, voltage.columns.name) == ("time [s]", "voltage [V]")
    assert voltage.loc[0.5, ["a", "b", "c", "d"]].tolist() == pytest.approx(RESTING_VOLTAGES)
    assert everything["current [A]", "a"].tolist() == pytest.approx([40.4] * 3)


def test_only_what_is_chosen_is_recorded():
    net = networks.edited(networks.ring(), "nodes", "a", current_limit=45.0)
    overload = [dc.Event(0.0, load_current=1.4 * np.array([30, 15, 30, 26]))]
    result = dc.simulate(net, 5.0, [5.0], overload, record=["c.current", "a.current", "voltage"])
    assert (result.dgu_ids, result.line_ids, result.line_current.shape) == (["a", "c"], [], (1, 0))
    assert result.current[0] == pytest.approx([45.0, 24.1], abs=1e-3)
    assert result.voltage.shape == (1, 4)


@pytest.mark.parametrize(("name", "hint"), [("volts", "'voltage'"), ("abb.line_current", "'ab'")])
def test_a_misspelt_choice_gets_the_nearest_name(name, hint):
    with pytest.raises(dc.InputError, match=hint):
        dc.simulate(networks.ring(), 1.0, record=[name])
