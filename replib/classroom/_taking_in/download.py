"""The files in a course system's download. A zip is read where it is, and never unpacked."""

import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from replib.classroom._taking_in.submission import Unusable, check_size, read_file

MAX_FILES = 50_000
MAX_BYTES = 2_000_000_000

_UTF8_NAME = 0x800


@dataclass(frozen=True)
class File:
    """One file of a download."""

    #: Its path there, with forward slashes. It is never used as a path to write to.
    name: str
    #: Raises ``Unusable``.
    read: Callable[[], bytes]


@contextmanager
def open_download(path: Path) -> Iterator[list[File]]:
    """The files in a zip or a folder, without those that programs leave behind."""
    if path.is_dir():
        yield _visible(_in_folder(path))
        return
    if not path.is_file():
        raise ValueError(f"SUBMISSIONS must be a zip or a folder, got {path}")
    _check_limits(path, 0, path.stat().st_size)
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError):
        raise ValueError(
            f"SUBMISSIONS must be a zip or a folder; {path} is no zip, or was not downloaded whole"
        ) from None
    with archive:
        entries = [entry for entry in archive.infolist() if not _name(entry).endswith("/")]
        _check_limits(path, len(entries), sum(entry.file_size for entry in entries))
        yield _visible([File(_name(e), partial(_read_entry, archive, e)) for e in entries])


def _in_folder(folder: Path) -> list[File]:
    files: list[File] = []
    for path in folder.rglob("*"):
        if not path.is_dir():
            files.append(File(path.relative_to(folder).as_posix(), partial(read_file, path)))
            _check_limits(folder, len(files), 0)
    return files


def _check_limits(path: Path, files: int, size: int) -> None:
    if files > MAX_FILES:
        raise ValueError(f"{path} holds too many files; the limit is {MAX_FILES:,}")
    if size > MAX_BYTES:
        raise ValueError(
            f"{path} holds {size / 1e9:,.1f} GB; the limit is {MAX_BYTES / 1e9:g} GB, unpacked"
        )


def _visible(files: list[File]) -> list[File]:
    def is_litter(part: str) -> bool:
        return part == "__MACOSX" or (part.startswith(".") and part != "..")

    kept = [file for file in files if not any(map(is_litter, PurePosixPath(file.name).parts))]
    return sorted(kept, key=lambda file: file.name)


def _name(entry: zipfile.ZipInfo) -> str:
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAME:
        # Many programs write UTF-8 without saying so.
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    check_size(entry.file_size)
    # zipfile unpacks the other methods without regard to the size that was declared.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unusable("unreadable: packed by an unusual method")
    try:
        with archive.open(entry) as file:
            return file.read(entry.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError):
        raise Unusable("unreadable: it is damaged in the zip, or has a password") from None
