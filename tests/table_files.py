"""Rows of cells written in each format that mudik reads, by libraries other than its own."""

import csv
import datetime
import html
import io


class Indented(str):
    """A label that a workbook indents by its format, and text by spaces."""

    def __new__(cls, text, steps):
        label = super().__new__(cls, text)
        label.steps = steps
        return label


def spaced(rows, space):
    return [[space * c.steps + c if isinstance(c, Indented) else c for c in row] for row in rows]


def as_csv(rows, separator=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(spaced(rows, "  "))
    return text.getvalue().encode(encoding)


def as_html(rows):
    rows = spaced(rows, "\xa0")
    lines = ("".join(f"<td>{html.escape(str(cell))}</td>" for cell in row) for row in rows)
    return f"<html><table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table></html>".encode()


def as_xlsx(rows=None, hidden=(), **sheets):
    import openpyxl
    from openpyxl.styles import Alignment

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in (sheets or {"Sheet1": rows}).items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for down, row in enumerate(content, 1):
            sheet.append([None if cell == "" else cell for cell in row])
            for across, cell in enumerate(row, 1):
                if isinstance(cell, Indented):
                    sheet.cell(down, across).alignment = Alignment("left", indent=cell.steps)
    return saved(book)


def as_xls(rows):
    import xlwt

    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="mmm-yy")
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            style = dated if isinstance(cell, datetime.date) else xlwt.Style.default_style
            if isinstance(cell, Indented):
                style = xlwt.easyxf(f"align: horizontal left, indent {cell.steps}")
            sheet.write(down, across, cell, style)
    return saved(book)


def as_ods(rows, repeat=1):
    from odf import opendocument, table, text

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1")
    for row in rows:
        line = table.TableRow(numberrowsrepeated=repeat)
        for value in row:
            if isinstance(value, datetime.date):
                kind = {"valuetype": "date", "datevalue": value.isoformat()}
            elif isinstance(value, str):
                kind = {"valuetype": "string"}
            else:
                kind = {"valuetype": "float", "value": value}
            cell = table.TableCell(numbercolumnsrepeated=repeat, **kind)
            cell.addElement(text.P(text=str(value)))
            line.addElement(cell)
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    return saved(book)


def as_parquet(rows):
    import pyarrow.parquet

    header, *body = rows
    file = io.BytesIO()
    columns = map(list, zip(*body, strict=True))
    pyarrow.parquet.write_table(pyarrow.table(dict(zip(header, columns, strict=True))), file)
    return file.getvalue()


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
