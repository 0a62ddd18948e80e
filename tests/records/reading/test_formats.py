"""Each kind of file is told by its contents, gives the table that its owner sees, and keeps within the limits."""

import datetime
import decimal
import io
import quopri
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from reading import CLEAN, lives

from sojourn.mdp import InputError
from sojourn.records.reading import sources

ROWS = [["unit", "age", "event"], ["007", 1250.5, 1], ["NA", 30, 0], ["Pumpé", 2000, 1]]
# Its sheet "Lives" counts dates from 1904, and has a title, a merged unit and durations. Its sheet "Old" is hidden.
XLS = (Path(__file__).parent / "fixtures" / "from-1904.xls").read_bytes()


def zipped(parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx(rows, merged=(), epoch=None, hidden=(), **other_sheets):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for title, content in {"Data": rows, **other_sheets}.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in content:
            sheet.append(row)
    for cells in merged:
        book["Data"].merge_cells(cells)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def ods_cell(value):
    if not isinstance(value, str):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
    if value.startswith("<"):
        return value
    return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'


def ods(rows, end="", manifest="", settings="", style=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style", "manifest")
    )
    body = "".join(f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>" for row in rows)
    content = (
        f'<office:document-content {spaces}><office:automatic-styles><style:style style:name="a" style:family="table">'
        f"<style:table-properties {style}/></style:style></office:automatic-styles><office:body><office:spreadsheet>"
        f'{settings}<table:table table:name="Data" table:style-name="a">{body}{end}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}>{manifest}</manifest:manifest>",
            "content.xml": content,
        }
    )


def html(rows):
    body = "\n".join("<tr>" + "".join(f"<td> <b>{cell}</b>&nbsp;</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table>{body}</table>"


def xml2003(rows):
    def cell(value):
        return f'<Cell><Data ss:Type="{"String" if isinstance(value, str) else "Number"}">{value}</Data></Cell>'

    body = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in rows)
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="Data"><Table>{body}</Table></Worksheet></Workbook>'
    )


def parquet(rows):
    return pd.DataFrame(rows[1:], columns=rows[0]).to_parquet()


PADDING = (
    '<table:table-row table:number-rows-repeated="1048000">'
    '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
)
ARCHIVE = (
    b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="B"\n\n--B\nContent-Type: text/html\n'
    b"Content-Transfer-Encoding: quoted-printable\n\n" + quopri.encodestring(html(ROWS).encode()) + b"\n--B--\n"
)
ONE_TABLE = {
    "ods": ods(ROWS, end=PADDING),
    "parquet": parquet(ROWS),
    "parquet decimals": parquet([ROWS[0], *([unit, decimal.Decimal(age), flag] for unit, age, flag in ROWS[1:])]),
    "html": html(ROWS),
    "html in UTF-16": f"<!DOCTYPE html><style>td {{}}</style>{html(ROWS)}".encode("utf-16"),
    "html in its own encoding": f'<meta charset="macintosh">{html(ROWS)}'.encode("mac-roman"),
    "html with no end tags": f"<html>{re.sub('</t[dr]>|</table>', '', html(ROWS))}</html>",
    "html in a layout": f"<table><tr><td>Report</td></tr><tr><td>{html(ROWS)}</td></tr></table>",
    "html cut into pages": html(ROWS[:2]) + html([ROWS[0], *ROWS[2:]]),
    "html with decimal commas": html(ROWS).replace("1250.5", "1.250,5").replace("2000", "2.000"),
    "web archive": ARCHIVE,
    "xml": xml2003(ROWS),
    "xlsx with a dictionary": xlsx(ROWS, Notes=[["Column", "Meaning"], ["age", "In hours"], ["event", "1 if failed"]]),
    "xlsx with a hidden sheet": xlsx(ROWS, hidden=["Old"], Old=[["unit", "age", "iron"], ["Z", 1, 1]]),
    "xlsx with a merged title": xlsx([["Pumps"], [], *ROWS], merged=["A1:C2"]),
    "xlsx with a merged header": xlsx([["unit", "Life"], [None, "age", "event"], *ROWS[1:]], merged=["A1:A2", "B1:C1"]),
    "xlsx with a merged unit row": xlsx([ROWS[0], [None, "h"], *ROWS[1:]], merged=["A1:A2", "C1:C2"]),
}


@pytest.mark.parametrize("kind", ONE_TABLE)
def test_every_format_gives_the_same_table(read, kind):
    assert lives(read(ONE_TABLE[kind])) == lives(read(CLEAN))


def test_an_xls_workbook(read):
    records = read(XLS, as_of="2020-02-10")
    assert [life[:4] for life in lives(records)] == [("007", 0, 10, True), ("007", 0, 30, False), ("8", 0, 20, True)]
    assert sorted(records.column("Down (h)").numbers) == [12, 30, 48]
    assert any("[Old] is hidden" in note for note in records.notes)
    assert list(read(XLS, sheets=["Old"]).units) == ["Z"]


SPANNED = ods_cell("A").replace("office:", 'table:number-rows-spanned="2" office:')


@pytest.mark.parametrize(
    "content",
    [
        xlsx([ROWS[0], ["A", 5, 1], [None, 7, 1]], merged=["A2:A3"]),
        ods([ROWS[0], [SPANNED, 5, 1], ["<table:covered-table-cell/>", 7, 1]]),
        "<table><tr><th>unit<th>age<th>event<tr><td rowspan=2>A<td>5<td>1<tr><td>7<td>1</table>",
        xml2003([ROWS[0], ["A", 5, 1], [7, 1]])
        .replace('<Cell><Data ss:Type="String">A', '<Cell ss:MergeDown="1"><Data ss:Type="String">A')
        .replace('<Row><Cell><Data ss:Type="Number">', '<Row><Cell ss:Index="2"><Data ss:Type="Number">'),
    ],
    ids=["xlsx", "ods", "html", "xml"],
)
def test_a_merged_cell_serves_each_of_its_rows(read, content):
    assert [(life[0], life[2]) for life in lives(read(content))] == [("A", 5), ("A", 7)]


def test_counts_of_days_from_1904(read):
    rows = [["installed", "removed", "event"], [42_369, 42_379, 1]]  # from 1 January 2020
    in_service = [*rows, [42_369, "", 0]]
    settings = (
        '<table:calculation-settings><table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
    )
    for content in (xlsx(in_service, epoch=CALENDAR_MAC_1904), ods(in_service, settings=settings)):
        assert list(read(content, as_of="2020-01-31").age) == [10, 30]


@pytest.mark.parametrize("header, unit, ages", [("Age (days)", "days", [0.5, 52]), ("Age", "hours", [12, 1248])])
def test_durations_take_the_unit_of_their_header(read, header, unit, ages):
    rows = [[header, "event"], [datetime.timedelta(hours=12), 1], [datetime.timedelta(days=52), 1]]
    cell = '<table:table-cell office:value-type="time" office:time-value="PT{}H00M00S"/>'
    contents = [
        xlsx(rows),
        parquet(rows),
        ods([rows[0], [cell.format(12), 1], [cell.format(1248), 1]]),
        pd.DataFrame(rows[1:], columns=rows[0]).to_csv(index=False),
        f"{header},event\n12:00,1\n1248:00,1\n",
    ]
    for records in map(read, contents):
        assert (records.time_unit, list(records.age)) == (unit, ages)


def test_a_formula_that_gave_no_text_is_empty(read):
    with zipfile.ZipFile(io.BytesIO(xlsx([["age", "event", "note"], [5, 1, "=TRIM(F2)"]]))) as archive:
        parts = {name: archive.read(name).replace(b'<c r="C2"', b'<c r="C2" t="str"') for name in archive.namelist()}
    assert list(read(zipped(parts)).age) == [5]


FAR_CELL = PADDING.replace('16384"/>', '1000" office:value-type="float" office:value="1"/>')
REFUSED = {
    "cut xls": (XLS[:1500], "not a readable xls"),
    "cut ods": (ods(ROWS)[:-30], "not a readable xlsx or ods"),
    "cut parquet": (parquet(ROWS)[:-30], "not a readable Parquet"),
    "cut html": (html(ROWS)[:-30], "middle of a table"),
    "cut xml": (xml2003(ROWS)[:-30], "not a readable XML"),
    "locked xlsx": (XLS[:512] + "EncryptedPackage".encode("utf-16-le"), "password"),
    # FilePass, in place of the record that follows the first
    "locked xls": (XLS.replace(bytes.fromhex("e1000200b004"), bytes.fromhex("2f0002000100"), 1), "password"),
    "locked ods": (ods(ROWS, manifest="<manifest:encryption-data/>"), "password"),
    "huge ods": (ods(ROWS, end=FAR_CELL), "limit"),
    "wide html": ("<table><tr><td colspan=999999999>a</table>", "limit"),
    "long xml": (xml2003(ROWS).replace("<Row>", '<Row ss:Index="999999999">'), "limit"),
    "no table": ("<html><body>Your session has expired</body></html>", "no table"),
    "zip": (zipped({"a.csv": CLEAN}), "unpack"),
    "xlsb": (zipped({"xl/workbook.bin": ""}), "xlsb"),
    "pdf": (b"%PDF-1.7", "PDF"),
    "lists": (parquet([["age", "iron"], [1, [2, 3]]]), "iron holds lists"),
    "hidden xlsx": (xlsx(ROWS, hidden=["Data"]), 'hidden.*--sheet "Data"'),
    "hidden ods": (ods(ROWS, style='table:display="false"'), 'hidden.*--sheet "Data"'),
    "durations": (parquet([["Age (km)", "event"], [datetime.timedelta(1), 1]]), "durations, which are not km"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refusals_name_the_cause(read, kind):
    content, message = REFUSED[kind]
    with pytest.raises(InputError, match=message):
        read(content)


def test_parquet_is_measured_before_it_is_expanded(read, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="expands past the limit"):
        read(pd.DataFrame({"age": [1] * 100_000}).to_parquet())
