from pathlib import Path

from mosaik_dcgrid.network.fields import FIELDS, Range

PAGE = Path(__file__).parents[2] / "docs" / "model.md"
RANGES = {Range.ANY: "any", Range.POSITIVE: "> 0", Range.NON_NEGATIVE: "≥ 0", Range.FLAG: "flag"}
ELEMENTS = {"node": "bus", "DGU": "dgu", "line": "line", "link": "link"}


def default_of(field):
    if field.default is None:
        return "required" if field.required else {"v_ref": "nominal"}.get(field.name, "none")
    return str(field.default) if field.range is Range.FLAG else f"{field.default:g}"


def test_the_manual_lists_every_field_as_it_is():
    lines = PAGE.read_text(encoding="utf-8").splitlines()
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]
    listed = [(*row[:2], *row[3:]) for row in rows if row and row[0] in ELEMENTS]
    assert listed == [
        (element, name, field.unit, default_of(field), RANGES[field.range], field.input or "")
        for element, kind in ELEMENTS.items()
        for name, field in FIELDS[kind].items()
        if kind != "dgu" or name not in FIELDS["bus"]
    ]
