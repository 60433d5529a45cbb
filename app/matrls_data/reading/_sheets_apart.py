"""A script that reads a workbook on its standard input, and writes its sheets' cells as a pickle.

An .xls or .ods file can claim any size, and the reader aborts when memory runs out. So it gets a process of its own.
"""

import contextlib
import io
import pickle
import sys

MOST_MEMORY = 2 * 10**9


def main(most_cells: int) -> None:
    from python_calamine import CalamineWorkbook

    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system has this limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    if sum(sheet.height * sheet.width for sheet in sheets.values()) > most_cells:
        sys.exit(f"it has more than the limit of {most_cells:,} cells")
    cells = {name: ((sheet.start or (0, 0))[0], sheet.to_python()) for name, sheet in sheets.items()}
    pickle.dump(cells, sys.stdout.buffer)


if __name__ == "__main__":
    main(int(sys.argv[1]))
