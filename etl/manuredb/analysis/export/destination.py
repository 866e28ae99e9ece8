"""Where an export goes. It is written aside first, and takes the place only of an earlier, unchanged export."""

import json
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from manuredb.analysis.export.package import DESCRIPTOR, PARQUET_HASH, PRODUCT, file_hash
from manuredb.errors import ManureDBError

# A spreadsheet program drops the comment of the zip archive when it saves the workbook.
WORKBOOK_MARK = b"As exported by manuredb"
_ASIDE = ".manuredb-export-"
_SYSTEM_FILES = (".DS_Store", "Thumbs.db", "desktop.ini")


def _earlier_hashes(folder: Path) -> dict[str, str | None]:
    """The files that an earlier export says it wrote."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        package = json.loads((folder / DESCRIPTOR).read_bytes())
        if PRODUCT in package:
            hashes = {item["path"]: item.get("hash") or item[PARQUET_HASH] for item in package["resources"]}
            return hashes | {DESCRIPTOR: None}
    return {}


def _files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name not in _SYSTEM_FILES and not path.name.startswith(_ASIDE):
            yield from _files(path) if path.is_dir() and not path.is_symlink() else [path]


def replaceable_files(folder: Path, overwrite: bool) -> list[Path]:
    """The files of an earlier export. Only files found in the folder count, whatever its descriptor names."""
    if not folder.exists():
        return []
    if not folder.is_dir():
        raise ManureDBError(f"{folder} is a file, but CSV and Parquet go into a folder. Name a new folder with --out.")
    hashes, files = _earlier_hashes(folder), []
    for path in _files(folder):
        name = path.relative_to(folder).as_posix()
        if name not in hashes:
            raise ManureDBError(
                f"{folder} holds {name}, which is no part of an export. Name a new or empty folder with --out."
            )
        if not overwrite and hashes[name] not in (None, file_hash(path)):
            raise ManureDBError(f"{path} was changed since its export. Name another folder, or add --overwrite.")
        files.append(path)
    return files


def check_workbook(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() != ".xlsx" or path.is_dir():
        raise ManureDBError(f"--out {path}: a workbook is one file. Give a name that ends in .xlsx.")
    if path.exists() and not overwrite:
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            if archive.comment == WORKBOOK_MARK:
                return
        raise ManureDBError(f"{path} exists, and is not an unchanged export. Give another name, or add --overwrite.")


@contextmanager
def aside(folder: Path) -> Iterator[Path]:
    """A scratch folder inside `folder`, so that its files move into place without a copy."""
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=_ASIDE, dir=folder) as scratch:
            yield Path(scratch)
    except BaseException as error:
        for path in made:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):
            raise ManureDBError(
                f"the export cannot be written in {folder}: {error.strerror or error}. "
                "Check the disk's space, and close its files in other programs."
            ) from None
        raise


def move_into_place(scratch: Path, folder: Path, earlier: list[Path]) -> list[Path]:
    """The descriptor goes last, so that its hashes never vouch for a half-replaced folder."""
    written = [folder / path.relative_to(scratch) for path in _files(scratch)]
    written.sort(key=lambda path: path.name == DESCRIPTOR)
    for path in set(earlier) - set(written):
        path.unlink()
        for parent in path.relative_to(folder).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()
    for path in written:
        path.parent.mkdir(parents=True, exist_ok=True)
        (scratch / path.relative_to(folder)).replace(path)
    return written
