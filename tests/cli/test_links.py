"""The `links` command."""

import pytest

import mosaik_dcgrid as dc
from mosaik_dcgrid.cli import links, main


def cells(out, label):
    (line,) = (line for line in out.splitlines() if label in line)
    return [float(cell) for cell in line.split()[-2:]]


def test_the_simulation_confirms_the_table(tmp_path, capsys):
    figure = tmp_path / "links.png"
    assert main(["links", "case39", "--survive-loss", "--figure", str(figure)]) == 0
    out = capsys.readouterr().out
    before, after = modes = cells(out, "Slowest mode: decay")
    assert before == pytest.approx(-dc.stability(dc.case("case39")).eigenvalues[0].real, rel=1e-3)
    assert after >= before
    assert cells(out, "Simulated: decay") == pytest.approx(modes, rel=0.1)
    assert cells(out, "splits a group") == [0, 0]
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_ids_stay_text(tmp_path, capsys, monkeypatch):
    net, ids = dc.Network(), ["[/b]", r"$\x$"]
    for id in ids:
        net.add_dgu(id, capacitance=2e-3, inductance=2e-3)
    net.add_line("l", *ids, resistance=50.0, inductance=1e-3)
    net.add_link(":star:", *ids)
    monkeypatch.setattr(links, "load_network", lambda _: net)
    options = ["--list", "--keep", ":star:", "--no-simulation", "--figure", f"{tmp_path}/a.svg"]
    assert main(["links", "pair", *options]) == 0
    out = capsys.readouterr().out
    assert all(text in out for text in [*ids, ":star:", "Nothing faster was found."])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("case14 --max-links 2", "it takes 3 links"),
        ("case4gs", "no DGUs are linked"),
        ("case14 --figure links.txt", "ends in .png"),
        ("case14 --figure nowhere/links.png", "no folder nowhere"),
    ],
)
def test_bad_input_gets_one_line(arguments, message, capsys):
    assert main(["links", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_the_design_is_saved_within_its_budget(tmp_path):
    path = tmp_path / "design.toml"
    assert (
        main(["links", "case39", "--max-links", "11", "--no-simulation", "--out", str(path)]) == 0
    )
    assert 9 < len(dc.load(path).link_ids) <= 11
