"""The Excel workbook for entering records."""

from pathlib import Path

from manuredb.errors import ManureDBError
from manuredb.locations import PathLike
from manuredb.pipeline.template import template_bytes


def template(path: PathLike = "records.xlsx", *, replace: bool = False) -> Path:
    """Write an empty entry workbook. A file that is there, unless it is the same empty one, needs `replace`."""
    target, content = Path(path), template_bytes()
    if target.suffix.lower() != ".xlsx":
        raise ManureDBError(f"{target}: the template is an Excel workbook. Give a name that ends in .xlsx.")
    try:
        if target.exists() and not replace and target.read_bytes() != content:
            raise ManureDBError(f"{target} exists, and may hold your records. Choose another name, or add --replace.")
        target.write_bytes(content)
    except OSError as error:
        raise ManureDBError(f"{target} cannot be written ({error.strerror}). Check its folder, or close it.") from None
    return target
