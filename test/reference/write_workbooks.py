"""Writes label workbooks into a folder with XlsxWriter, which stores what Excel does."""

import sys
from datetime import date, datetime, time
from pathlib import Path

import xlsxwriter

folder = Path(sys.argv[1])

for name, options in {
    "1900": {},
    "1904": {"date_1904": True},
    "inline": {"constant_memory": True},
}.items():
    with xlsxwriter.Workbook(folder / f"{name}.xlsx", options) as book:
        book.add_worksheet("Notes").write(0, 0, "Read me first")
        sheet = book.add_worksheet("Cohort")
        sheet.write(0, 1, "Study of 2024")
        sheet.write_row(
            2, 1, ["Slide ID", "code", "seen", "scanned", "at", "size", "ok", "note"]
        )
        styles = ["000", 14, "dd/mm/yyyy hh:mm", "h:mm", '0.0 "days"']
        formats = [book.add_format({"num_format": style}) for style in styles]
        values = [
            7,
            date(2024, 2, 1),
            datetime(2024, 2, 1, 13, 30),
            time(9, 5),
            0.1 + 0.2,
        ]
        sheet.write_string(3, 1, "007")
        for column, (value, style) in enumerate(zip(values, formats, strict=True), 2):
            sheet.write(3, column, value, style)
        sheet.write(3, 7, True)
        sheet.write_rich_string(
            3, 8, "a <b> & ", book.add_format({"bold": True}), "ü\nz"
        )
        sheet.write(5, 1, 12)
        sheet.write_formula(5, 6, "=1+1", None, 2)
        sheet.write_formula(5, 7, "=NA()", None, "#N/A")

with xlsxwriter.Workbook(folder / "sheets.xlsx") as book:
    for name in ["Train", "Test", "Old"]:
        sheet = book.add_worksheet(name)
        sheet.write_row(0, 0, ["patient", "slide"])
        sheet.merge_range("A2:A3", name, None)
        sheet.write_column(1, 1, ["a", "b"])
    sheet.hide()

print("null")
