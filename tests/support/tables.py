"""Task tables and workbooks for tests."""

import io
import warnings
import zipfile

import openpyxl

import gpu_rcpsp as gr


def read_in(folder, content, name="tasks.csv", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return gr.read(folder / name, **options)


def read_quietly(folder, content, name="tasks.csv", **options):
    with warnings.catch_warnings(action="ignore", category=gr.ReadingWarning):
        return read_in(folder, content, name, **options)


def links_of(project):
    """As a set such as {"a>b", "a>c SS+2"}."""
    ids = project.ids
    plain = {f"{ids[task]}>{ids[other]}" for task, others in enumerate(project.successors) for other in others}
    return plain | {
        f"{ids[own.predecessor]}>{ids[own.successor]} {own.type}{float(own.lag):+g}" for own in project.links
    }


def workbook(change=None, **sheets):
    """Of the rows of each sheet. `change` gets openpyxl's workbook before it is saved."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    if change:
        change(book)
    book.save(buffer)
    return buffer.getvalue()


def repacked(data, member, edit):
    """A workbook with the bytes of one member edited."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name == member else old.read(name))
    return buffer.getvalue()


def needs(project):
    return [
        {name: amount for name, amount in zip(project.resources, row, strict=True) if amount}
        for row in project.demands.tolist()
    ]
