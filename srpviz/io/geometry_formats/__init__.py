"""Readers for the formats in which people keep microphone positions.

Each reader returns a `Table` of coordinates in metres, or raises a ValueError that says what to
change in the file. Most of them only cut their format into rows of cells, so that one function,
`table.read_rows`, decides what headers, units and numbering mean:

    CSV and other tables            rows.py                   -> table.py
    Excel                           workbook.py -> rows.py    -> table.py
    JSON, YAML, a printed array     brackets.py -> trees.py   -> table.py
    Acoular and ODAS                toolkits.py -> trees.py   -> table.py
    NumPy and MATLAB                binary.py, matlab.py         (these hold plain numbers)
"""
