"""Parse files into tables of numbers, dates and text. `records.histories` then interprets the tables as lives.

    sources      `read_sheets`, which detects the file format
    encodings    decoding bytes as text
    delimited    parsing CSV and similar text
    quotes       multi-line quoted cells, and stray quotation marks
    workbooks/   parsing spreadsheets and HTML tables
    parquet      reading a Parquet file
    frames       converting a DataFrame
    headings     finding the header row
    sheets       `Sheet`, the table that every format is converted to
    units        a row of measurement units below the header
    durations    converting durations to numbers
    coding       storing a column as its distinct texts and a code for each row
    cells/       parsing numbers and dates
    vocabulary/  the recognised words for headers and events
    account      `Account`, of the rows and columns that were used or left out
    options      the options that override a guess

To add a format, write a module that calls `sheet_of` or returns workbook pages, and add a branch to `read_sheets`.
"""
