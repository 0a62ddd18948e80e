"""Each kind of file is told by its contents, gives the table that its owner sees, and keeps within the limits."""

import datetime
import decimal
import io
import quopri
import re
import struct
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from python_calamine import load_workbook
from reading import CLEAN, lives

from sojourn.advice.storage import write_table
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


def edited(workbook, *replacements):
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in replacements:
        assert any(re.search(old, text) for text in parts.values())
        parts = {name: re.sub(old, new, text) for name, text in parts.items()}
    return zipped(parts)


def test_strict_open_xml(read):
    rows = [["unit", "installed", "removed"], ["A", "2020-01-01", "@"]]
    strict = edited(
        xlsx(rows),
        ("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
        ("schemas.openxmlformats.org/officeDocument/2006/rel", "purl.oclc.org/ooxml/officeDocument/rel"),
        ("<workbook ", '<workbook conformance="strict" '),
        ('t="inlineStr"><is><t>@</t></is>', 't="d"><v>2020-01-31T12:00:00</v>'),
    )
    assert list(read(strict).age) == [30.5]


@pytest.mark.parametrize("shared", [False, True])
def test_escaped_characters_are_decoded_once(read, shared):
    names = {"A_x000D_": "A", "B_x005F_x0041_": "B_x0041_", "C_xD83D__xDE00_": "C\U0001f600", "D_x_1": "D_x_1"}
    content = xlsx([["unit", "age_x000D_", "event"], *([name, 5, 1] for name in names)])
    if shared:
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
        content = edited(
            content,
            ('t="inlineStr"><is><t>B_x005F_x0041_</t></is>', 't="s"><v>0</v>'),
            ("</Types>", f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'),
        )
        with zipfile.ZipFile(buffer := io.BytesIO(content), "a") as archive:
            space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
            archive.writestr("xl/sharedStrings.xml", f'<sst xmlns="{space}"><si><t>B_x005F_x0041_</t></si></sst>')
        content = buffer.getvalue()
    assert list(read(content).units) == list(names.values())


def test_a_written_workbook_gives_back_its_names(read, tmp_path):
    names = ["P_x0041_1", "P_x0041_x0042_", "P_x005F_", "a\rb", "c_x0041\rd", "P\uffff1", "Q\ud8001"]
    write_table(pd.DataFrame({"unit": pd.Series(names, dtype=object), "age": 5, "event": 1}), tmp_path / "a.xlsx")
    expected = [*names[:-2], "P\ufffd1", "Q\ufffd1"]
    assert [row[0] for row in load_workbook(tmp_path / "a.xlsx").get_sheet_by_index(0).to_python()[1:]] == expected
    assert sorted(read((tmp_path / "a.xlsx").read_bytes()).units) == sorted(expected)


def stored_as(*values):
    """Give the formulas these results, in order."""
    results = iter(values)
    return "</f><v ?/>|</f><v></v>", lambda _: f"</f><v>{next(results)}</v>"


FORMULAS = [["age", "event"], [5, 1], [6, "=1"], [7, "=0"]]
UNCALCULATED = {
    "xlsx with no values": xlsx(FORMULAS),
    "xlsx with zeros": edited(xlsx(FORMULAS), stored_as(0, 0)),
    "ods": ods([*FORMULAS[:2], [6, '<table:table-cell table:formula="of:=1"/>']]),
    "xml": xml2003(FORMULAS[:3]).replace('><Data ss:Type="String">=1</Data>', ' ss:Formula="=1">'),
}


@pytest.mark.parametrize("kind", UNCALCULATED)
def test_an_event_that_was_never_calculated_is_refused(read, kind):
    with pytest.raises(InputError, match="row 3: event is a formula that was never calculated"):
        read(UNCALCULATED[kind])


def test_calculated_zeros_are_kept(read):
    by_its_writer = edited(xlsx(FORMULAS), stored_as(1, 0))
    by_excel = edited(xlsx(FORMULAS), stored_as(0, 0), (' fullCalcOnLoad="1"', ""))
    assert list(read(by_its_writer).failed) == [True, True, False]
    assert list(read(by_excel).failed) == [True, False, False]


def test_uncalculated_totals_and_readings_leave_the_lives_readable(read):
    rows = [["unit", "age", "event", "load"], ["A", 5, 1, "=1"], ["B", 6, 0, "=2"], ["Total", "=SUM(B2:B3)"]]
    records = read(edited(xlsx(rows), stored_as(0, 0, 0)))
    assert list(records.age) == [5, 6]
    assert any("row 2: load is a formula that was never calculated" in note for note in records.notes)


def xls(rows):
    """A workbook of one sheet, in the fixture's container. A cell of bytes is a record's type and its end."""

    def record(kind, content=b""):
        return struct.pack("<HH", kind, len(content)) + content

    def cell(row, column, value):
        if isinstance(value, str):
            value = b"\x04\x02" + struct.pack("<HB", len(value), 0) + value.encode()
        return record(int.from_bytes(value[:2], "little"), struct.pack("<3H", row, column, 0) + value[2:])

    def part(kind, content):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + content + record(0xA)

    def header(sheet_start):
        return part(5, record(0x85, struct.pack("<IHBB", sheet_start, 0, 1, 0) + b"s"))

    cells = b"".join(cell(row, column, value) for row, values in enumerate(rows) for column, value in enumerate(values))
    stream = header(len(header(0))) + part(0x10, cells)
    start = XLS.index(bytes.fromhex("09081000 00060500"))
    return XLS[:start] + stream.ljust(4096, b"\0") + XLS[start + 4096 :]


def removed(cell):
    return [["unit", "installed", "removed"], ["A", "2020-01-01", "2020-06-01"], ["B", "2020-01-01", cell]]


def ods_error(attributes):
    return f"<table:table-cell {attributes}><text:p>#REF!</text:p></table:table-cell>"


LIBREOFFICE = 'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
ERRORS = {
    "xlsx": xlsx(removed("#REF!")),
    "xls constant": xls(removed(bytes.fromhex("0502 1701"))),
    "xls formula": xls(removed(bytes.fromhex("0600 0200 1700 0000 ffff 0000 00000000 0200 1c17"))),
    "ods": ods(
        removed(
            ods_error(f'{LIBREOFFICE} calcext:value-type="error" office:value-type="string" office:string-value=""')
        )
    ),
    "ods as zero": ods(removed(ods_error('table:formula="of:=A0" office:value-type="float" office:value="0"'))),
}


@pytest.mark.parametrize("kind", ERRORS)
def test_an_error_value_is_not_an_empty_cell(read, kind):
    with pytest.raises(InputError, match="row 3: removed is '#REF!'"):
        read(ERRORS[kind])


def test_not_available_is_empty_in_xls(read):
    assert list(read(xls(removed(bytes.fromhex("0502 2a01")))).failed) == [True, False]


def test_an_error_value_is_not_a_units_name(read):
    with pytest.raises(InputError, match="row 3: unit is '#REF!'"):
        read("unit,age,event\nA,5,1\n#REF!,6,1\n#REF!,7,1\n")


@pytest.mark.parametrize("header, ages", [("Age", [10.25, 60, 400]), ("Hours", [9000, 21_000, 30_000])])
@pytest.mark.parametrize("others", [{}, {"removed": "2020-01-01"}])
def test_ages_in_the_format_of_dates_are_refused_as_such(read, header, ages, others):
    book = openpyxl.Workbook()
    book.active.append([header, "unit", "event", *others])
    for row, age in enumerate(ages, 2):
        book.active.append([age, f"P{row}", 1, *others.values()])
        book.active.cell(row, 1).number_format = 'd "days" h:mm'
    book.save(buffer := io.BytesIO())
    for content in (buffer.getvalue(), pd.read_excel(buffer, engine="openpyxl").to_parquet()):
        with pytest.raises(InputError, match=f"{header} is '19.*number in the format of a date"):
            read(content)


def test_serial_dates_of_removal_beside_a_flag_are_not_ages(read):
    records = read(xlsx([["installed", "removed", "failed"], [43_480, 43_999, 1], [43_544, 44_200, 0]]))
    assert (list(records.age), list(records.failed)) == ([519, 656], [True, False])
