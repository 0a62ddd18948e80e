"""Parse spreadsheets and HTML tables. Each format returns *pages*, grids of cells that `tables` converts to sheets.

pages     `Page` and `Grid`, and their maximum size
xlsx      Excel 2007 and later
calamine  Excel 97 to 2003, and OpenDocument
ods       the size, the merged cells and the error values of an OpenDocument file
html      HTML tables, which many systems export with the extension .xls
xml2003   Excel 2003 XML, which is also often named .xls
tables    selecting the pages that hold tables, and converting them to sheets
"""
