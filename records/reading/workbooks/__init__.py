"""Files that hold grids of cells. Each format gives its pages, and `tables` turns those into sheets.

pages     `Page` and `Grid`, which every format gives, and the limit on their size
xlsx      Excel 2007 and later
calamine  Excel 97 to 2003, and OpenDocument
ods       what an OpenDocument file says of its size and its merged cells
html      the tables of a web page, which many systems export under the name .xls
xml2003   Excel's XML spreadsheet, likewise
tables    which pages hold tables, and those as sheets
"""
