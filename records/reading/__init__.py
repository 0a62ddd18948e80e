"""From bytes to tables: encodings, separators, headers, numbers and dates. Nothing here knows what a life is.

    sources      the way in, `read_sheets`: tells the kinds of file apart
    encodings    bytes to text
    delimited    text to a sheet
    quotes       quoted cells that run over several lines, and stray quotation marks
    workbooks/   spreadsheets and web pages to sheets
    parquet      a Parquet file to a DataFrame
    headings     finding the header
    sheets       `Sheet`, and what every kind of file shares: naming the columns, passing over totals
    units        a row of units below the header
    durations    a column of durations to numbers
    coding       cells of any type to distinct texts
    cells/       a column's text to numbers and dates
    vocabulary/  the words for columns and events
    options      what a user may say where guessing fails

A new kind of file needs a module that ends in a call of `sheet_of` or gives pages, and a branch in `read_sheets`.
"""
