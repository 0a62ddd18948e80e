"""From bytes to tables: encodings, separators, headers, numbers and dates. Nothing here knows what a life is.

    sources      the way in, `read_sheets`: tells the kinds of file apart
    encodings    bytes to text
    delimited    text to a sheet
    workbooks    an xlsx file to sheets
    sheets       `Sheet`, and what every kind of file shares: finding the header, passing over totals
    cells/       a column's text to numbers and dates
    vocabulary/  the words for columns and events
    options      what a user may say where guessing fails

A new kind of file needs a module that ends in a call of `sheet_of`, and a branch in `read_sheets`.
"""
