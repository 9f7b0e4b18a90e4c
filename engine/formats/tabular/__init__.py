"""Cases as spreadsheets and CSV tables.

files -> Sheets (cells) -> Tables (roles and headers) -> Draft (values and references) -> Case
"""

from .csv_files import to_csv
from .offers import offers_table
from .reading import SIDE_TABLES, add_side_tables, parse_tables
from .writing import template, write_workbook, write_zip
from .xlsx_reading import is_workbook
from .xlsx_writing import to_workbook

__all__ = [
    "SIDE_TABLES",
    "add_side_tables",
    "is_workbook",
    "offers_table",
    "parse_tables",
    "template",
    "to_csv",
    "to_workbook",
    "write_workbook",
    "write_zip",
]
