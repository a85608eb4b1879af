"""Rows of cells written in each format that mudik reads, by libraries other than its own."""

import csv
import datetime
import html
import io


def as_csv(rows, separator=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode(encoding)


def as_html(rows):
    lines = ("".join(f"<td>{html.escape(str(cell))}</td>" for cell in row) for row in rows)
    return f"<html><table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table></html>".encode()


def as_xlsx(rows=None, hidden=(), **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in (sheets or {"Sheet1": rows}).items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in content:
            sheet.append([None if cell == "" else cell for cell in row])
    return saved(book)


def as_xls(rows):
    import xlwt

    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="mmm-yy")
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            sheet.write(down, across, cell, *[dated] * isinstance(cell, datetime.date))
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
