"""One table, saved in many ways."""

import re

import pytest

from etabus.common import InputError
from opening import inspected

HEADER = "t,V_re,V_im\n"
ROWS = "0.0,1204.5,-0.25\n0.1,1205.5,0.5\n0.2,1206.5,0.75\n"
CLEAN = HEADER + ROWS
COMMAS = CLEAN.replace(",", ";").replace(".", ",")
NOTED = "t,V_re,V_im,note\n" + ROWS.replace("\n", ",x\n")

SAVED = {
    "clean": CLEAN,
    **{name: ("Süd\n" + CLEAN).encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    **{f"delimiter {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", "   ", " , ")},
    "decimal commas": COMMAS,
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', COMMAS).replace(";", ","),
    "thousands points": COMMAS.replace("120", "1.20"),
    "thousands commas": re.sub(r"1(20\d\.5)", r'"1,\1"', CLEAN),
    "minus sign": CLEAN.replace("-", "−"),
    "titles": "sep=,\nStation,North\nRate,10\n\n" + CLEAN,
    "title with a lone quote": 'Rack 19" left\n' + NOTED.replace(",x", ',"x"'),
    "comments": "# made today\n# " + CLEAN.replace("\n0.1", "\n# pause\n0.1"),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "header repeated": CLEAN.replace("\n0.2", f"\n{HEADER}0.2"),
    "case and spaces": " T , v_RE , V_Im \n" + ROWS,
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in the header": HEADER.replace("\n", ",\n") + ROWS,
    "trailing delimiter in the rows": HEADER + ROWS.replace("\n", ",\n"),
    "units row": HEADER + "s,kV,kV\n" + ROWS,
    "units row and units": "t [s],V_re [kV],V_im (kV)\ns,kV,kV\n" + ROWS,
    "units row of dashes": HEADER + "-,-,-\n" + ROWS,
    "units row of other units": "t,V_re,V_im,P,Q,S\ns,,,MW,Mvar,[1]\n" + ROWS.replace("\n", ",1,2,3\n"),
    "line break in the first row": NOTED.replace(",x", ',"two\n\nlines"', 1),
    "line break in every row": NOTED.replace(",x", ',"two ""big""\n# lines"'),
    "line break in the header": 't,"V_re\n[kV]","V_im\n[kV]"\n' + ROWS,
}


@pytest.mark.parametrize("how", SAVED)
def test_the_same_table_however_it_is_saved(read, how):
    record = read(SAVED[how])
    assert record.rate == 10
    assert record.t.tolist() == [0, 0.1, 0.2]
    assert record.channels["V"].tolist() == [1204.5 - 0.25j, 1205.5 + 0.5j, 1206.5 + 0.75j]


def test_a_first_row_with_only_its_time_is_not_taken_for_the_header(read):
    assert read(NOTED.replace("1204.5,-0.25", ",")).t.tolist() == [0, 0.1, 0.2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "is empty"),
        (HEADER, "no table here"),
        (ROWS, "line 1: holds numbers where a header should name the columns"),
        (HEADER + "0,1,0\n", "has one row of values"),
        (CLEAN + "0.3,1", "line 5: has 2 cells where the header has 3; the file seems cut off"),
        (CLEAN.replace(".", ","), "line 2: has 6 cells where the header has 3; with decimal commas"),
        (CLEAN.replace("1205.5", "1_205"), "line 3, column 'V_re': '1_205' is not a number"),
        (CLEAN.replace("1204.5,-0.25", "#REF!,#REF!"), "line 2, column 'V_re': '#REF!' is not a number"),
        (COMMAS.replace("1205,5", "1.205"), "line 3, column 'V_re': '1.205' has a point, but the file has decimal"),
        ("t;V_re;V_im\n0;1,204;0\n1;1,205;0\n", "line 2: the comma in '1,204' may mark decimals or thousands"),
        (NOTED.replace("0.5,x", '0.5,"x'), "line 3: a quote is not closed"),
        (NOTED.replace(",x", ',"x'), "line 2"),
        (NOTED.replace(",x", ',"a\nb"').replace("1206.5", "x"), "line 6, column 'V_re'"),
        (NOTED.replace("note", "V_re"), "2 columns are named 'V_re'"),
        pytest.param("a," * 10_001 + "\n" + "1," * 10_001, "the limit of 10000 columns", id="too wide"),
    ],
)
def test_a_broken_or_ambiguous_table_is_refused(read, text, message):
    with pytest.raises(InputError, match=r"record\.csv: .*" + re.escape(message)):
        read(text)


def test_another_format_is_named(save):
    with pytest.raises(InputError, match="is a spreadsheet"):
        inspected(save(b"PK", "record.XLSX"))


@pytest.mark.parametrize(
    "header", ["# t V_mag V_deg", "# from the lab\n# t V_mag V_deg", "t,V Magnitude (kV),V Phase Angle (deg)"]
)
def test_headers_of_numpy_and_of_pmu_exports(read, header):
    joint = "," if "," in header else " "
    record = read(header + "\n" + "".join(joint.join((f"{k / 10:e}", "2", "90")) + "\n" for k in range(5)))
    assert record.rate == 10
    assert record.channels["V"] == pytest.approx([2j] * 5)
