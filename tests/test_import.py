import subprocess
import sys

import pytest

import mosaik_dcgrid as dc


def test_the_import_is_light():
    code = "import sys, mosaik_dcgrid as dc; dc.CASES; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandapower", "pandas", "matplotlib"} & set(loaded)


def test_every_public_name_exists_and_no_other():
    assert all(getattr(dc, name) is not None for name in dc.__all__)
    with pytest.raises(AttributeError, match="simulat"):
        _ = dc.simulat
