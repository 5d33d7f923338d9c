"""CSV and xlsx files, and the times, dates and numbers in their cells. It knows no railway.

It takes a path and gives sheets of cells, each with its place for messages. Start at
``files.read_sheets``. Then ``columns.find_tables`` finds a header by the ``Column``s that you
describe, and the ``Table`` reads cells as text, quantities and times. ``delimited.csv_text`` writes
a CSV, and ``delimited.edited_text`` and ``workbook_edit`` change cells in a user's own file.

A log of millions of rows, in those formats or as Parquet or JSON, comes in batches from ``long``.
``members`` finds its files in folders and zips, and ``stamps`` reads its columns of times.
"""
