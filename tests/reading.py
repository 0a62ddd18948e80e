"""Sample records, and views of `Records` that are easy to compare."""

import io

import openpyxl

from sojourn.records.survival.covariates import covariate

CLEAN = "unit,age,event\n007,1250.5,1\nNA,30,0\nPumpé,2000,1\n"
EVENTS = "unit,age,event\nA,25,failure\nA,12,failure\nB,18,suspension\n"
READINGS = "unit,age,iron\nA,0,1\nA,10,2\nA,20,5\nA,0,1.5\nA,10,4\nA,0,0.25\nA,10,1\nB,0,2\nB,10,\nC,0,3\n"


def lives(records):
    """Each life as (unit, entry, age, failed, in service), sorted."""
    return sorted(zip(records.units, records.entry, records.age, records.failed, records.in_service, strict=True))


def stretches(records, name="iron"):
    """Each stretch as (unit, start, stop, reading), sorted."""
    values = covariate(name, records).values(records)[0]
    return sorted(zip(records.units[records.life], records.start, records.stop, values, strict=True))


def workbook(**sheets):
    """The bytes of an xlsx file with these sheets, after one that holds no table."""
    book = openpyxl.Workbook()
    book.active["A1"] = "Read me"
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
