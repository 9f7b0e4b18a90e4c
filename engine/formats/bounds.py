"""The most that a file may hold or compute. Past any of these it is refused."""

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000  # in a zip or a workbook
MAX_MEMBERS = 2_000  # files in a zip
MAX_BUSES = 100_000
MAX_ROWS = 500_000  # in any other table
MAX_CELLS = 20_000_000  # in the sheets or CSV files of one case

MAX_NESTING = 32  # brackets, blocks, cells or structs inside one another
MAX_TOKENS = 1_000_000  # a run of plain table rows counts as one
MAX_STEPS = 1_000_000  # expressions evaluated and turns of loops
MAX_ARRAY = 10_000_000  # numbers in one array
MAX_WORK = 100_000_000  # numbers computed or copied in all
MAX_TEXT = 10_000  # characters in one text
MAX_NAME = 200  # characters in a name, an owner or a fuel
