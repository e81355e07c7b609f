import numpy as np
import pytest

from srpviz import read_geometry

MICS = np.array([[0.025, 0, 0.01], [-0.025, 0, 0.01], [0, 0.0435, 0.02]])
CLEAN = "x,y,z\n0.025,0,0.01\n-0.025,0,0.01\n0,0.0435,0.02\n"
NAMED = "Mikrofon;x (mm);y (mm);z (mm)\nVorne ä;25;0;10\nHinten;-25;0;10\nSeite;0;43,5;20\n"

FORMS = {
    "clean": CLEAN,
    "no header": CLEAN[6:],
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "comma and space": CLEAN[6:].replace(",", ", "),
    "spaces and decimal commas": CLEAN[6:].replace(",", " ").replace(".", ","),
    "semicolons and decimal commas": CLEAN[6:].replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'x,y,z\n"0,025",0,"0,01"\n"-0,025",0,"0,01"\n0,"0,0435","0,02"',
    "names and units": NAMED,
    "names without a header": "a,0.025,0,0.01\nb,-0.025,0,0.01\nc,0,0.0435,0.02",
    "numbered": "1 0.025 0 0.01\n2 -0.025 0 0.01\n3 0 0.0435 0.02",
    "names with spaces": "name x [cm] y [cm] z [cm]\nMic 1 2.5 0 1\nMic 2 -2.5 0 1\nMic 3 0 4.35 2",
    "any order and case": "Z_cm,Label,Y_CM,x_mm\n1,a,0,25\n1,b,0,-25\n2,c,4.35,0",
    "a row of units": "x,y,z\nmm,mm,mm\n25,0,10\n-25,0,10\n0,43.5,20",
    "a column of units": "x,y,z,unit\n25,0,10,mm\n-2.5,0,1,cm\n0,43.5,20,mm",
    "units in the cells": "25 mm, 0 mm, 1 cm\n−25 mm, 0, 10mm\n0, 4.35 cm, 0.02 m",
    "unit in a comment": "# positions in mm\n25 0 10\n-25 0 10\n0 43.5 20",
    "header in a comment": "# y x z\n0 2.5e-2 0.01\n0 -2.5e-2 0.01\n0.0435 0 0.02",
    "title, comments, blanks": "Array 2 of 3, 5 cm\n\n# by ruler\n"
    + CLEAN.replace("\n0,", "\n,,\n0,")
    + "\nThe end",
    "title without a header": "Array 2 of 3 in the lab\n" + CLEAN[6:].replace(",", " "),
    "comments after values": CLEAN.replace("0.01\n", "0.01  # low\n"),
    "excel": "sep=;\r\n" + NAMED.replace("\n", ";;\r\n"),
    "channels out of order": "channel,x,y,z\n3,0,0.0435,0.02\n1,0.025,0,0.01\n2,-0.025,0,0.01",
    "pandas": ",x,y,z\n0,0.025,0,0.01\n1,-0.025,0,0.01\n2,0,0.0435,0.02",
    "json": str(MICS.tolist()),
    "json under a key": f'{{"fs": 16000, "mics_mm": {(1000 * MICS).tolist()}}}',
    "json with a unit": f'{{"unit": "cm", "positions": {(100 * MICS).tolist()}}}',
    "json columns": '{"x": [0.025, -0.025, 0], "y": [0, 0, 0.0435], "z": [0.01, 0.01, 0.02]}',
    "json records": str([dict(zip("XYZ", mic, strict=True)) for mic in MICS.tolist()]).replace(
        "'", '"'
    ),
    "acoular": "<MicArray>"
    + "".join(f'<pos Name="P" x="{x}" y="{y}" z="{z}"/>' for x, y, z in MICS)
    + "</MicArray>",
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_form_gives_the_clean_result(tmp_path, form, encoding):
    (path := tmp_path / "mics").write_bytes(FORMS[form].encode(encoding))
    np.testing.assert_allclose(read_geometry(path), MICS, atol=1e-12)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_encodings(tmp_path, encoding):
    (path := tmp_path / "mics.csv").write_bytes(NAMED.encode(encoding))
    np.testing.assert_allclose(read_geometry(path), MICS, atol=1e-12)


def test_two_coordinates(tmp_path):
    (path := tmp_path / "mics.csv").write_text("0.025,0\n-0.025,0\n0,0.0435")
    np.testing.assert_allclose(read_geometry(path), MICS[:, :2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("25,0\n-25,0\n0,43", r"looks like millimetres.*x \(mm\)"),
        ("x (mm),y (mm)\n0.025,0\n-0.025,0", "spans only 0.05 mm"),
        ("x (mm),y\n25,0.01\n-25,0.01", "y on line 3 has no unit"),
        ("x,y,z (ell)\n0,0,1\n0.1,0,1", "'z \\(ell\\)' is not understood"),
        ("x (ell),y (ell)\n0,0\n0.1,0", "header on line 1 is not understood"),
        ("radius,azimuth\n0.05,0\n0.05,1.2", "must be Cartesian"),
        ("x,y\n0,0\n0.1,oops\n0,0.1", "line 3: y is 'oops'"),
        ("x,y\n0,0\n0.1,0\n0,", "line 4: y is empty"),
        ("x,y\n0,0\n0.1,0\nnan,nan", "line 4: x is 'nan'"),
        ("x,y\n#DIV/0!,0\n0.1,0\n0,0.1", "line 2: x is '#DIV/0!'"),
        ("name,x,y\na,0,0\nb,0.1,0\nTotal,0.1,0", "line 4 looks like a summary"),
        ("0,oops\n0.1,0\n0,0.1", "line 1 .* is unlike"),
        ("0,0\n0.1,0,0\n0,0.1", "line 2 .* is unlike"),
        ("x,y\n0,025,0\n-0,025,0", "decimal commas"),
        ("x_mm;y_mm\n1.250;0\n1,5;0", "use one decimal mark"),
        ("0,0.1,0.2,0.3\n" * 4, "a row of its own"),
        ("x,0,0.1,0\ny,0,0", "differ in length"),
        ("# in mm\n1,0,0\n2,50,0\n3,0,50", "could be numbering or x"),
        ("mic,x,y\n2,0,0\n1,0.1,0", "out of order"),
        ("x,y,X\n0,0,0\n1,0,0", "two columns for x"),
        ("0,0\n0,0", "same place"),
        ("x,y\n0,0", "2 to 64 microphones"),
        ("", "no positions found"),
        ("[[0, 0], [0.1", "JSON is malformed"),
        ("[[0, 0], [0.1, null]]", "entry 2"),
        ('{"a": [[0, 0], [1, 0]], "b": [[0, 0], [0, 1]]}', "one list of positions"),
        ("<MicArray><pos", "XML is malformed"),
        ('<!DOCTYPE a [<!ENTITY e "1">]><a/>', "entity"),
        ("PK\3\4\0\0\10", "cannot be read as a file of Excel"),
        ("GIF89a\0\0\10", "not a text file"),
        pytest.param("0,0\n" * 300_000, "1 MB at most", id="huge"),
    ],
)
def test_nothing_is_misread_silently(tmp_path, text, message):
    (path := tmp_path / "mics.csv").write_text(text)
    with pytest.raises(ValueError, match=f"^mics.csv: .*{message}"):
        read_geometry(path)


def test_acoular_files(data):
    folder = data / "formats" / "acoular"
    assert read_geometry(folder / "minidsp_uma-16.xml")[[0, -1]].tolist() == [
        [0.021, -0.063, 0],
        [-0.021, -0.063, 0],
    ]
    assert read_geometry(folder / "acousticam_4c.xml").shape == (32, 3)
    with pytest.raises(ValueError, match="a calibration file"):
        read_geometry(folder / "calib_vw_ring32.xml")
