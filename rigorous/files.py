"""Output files: checked before the work starts, and written whole or not at all."""

import errno
import os
import stat
import sys
from collections.abc import Iterable

from rigorous.model.errors import InputError, brief

FilePath = str | os.PathLike[str]


def write_whole(path: FilePath, data: bytes) -> None:
    """Afterwards the file holds `data`, or what it held before. Raises InputError.

    A link is followed and an existing file keeps its mode. A device, a pipe or an open stream is written in place.
    """
    try:
        stream = _own_stream(path)
        if stream is not None:
            _append(stream, data)
        elif _is_replaceable(path):
            _replace(os.path.realpath(path), data)
        else:
            with open(path, "wb") as file:
                file.write(data)
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None


def require_writable(path: FilePath, *, apart_from: Iterable[FilePath] = ()) -> None:
    """Raises InputError if `write_whole` would fail, or would replace one of the files `apart_from`."""
    try:
        if _own_stream(path) is not None:
            return
        replaceable = _is_replaceable(path)
        if replaceable:
            descriptor, probe = _create_beside(os.path.realpath(path))
            os.close(descriptor)
            os.unlink(probe)
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None
    if replaceable and any(_same_file(path, other) for other in apart_from):
        raise InputError(f"{_shown(path)}: this run already reads or writes that file. Choose another name.")


def is_standard_output(path: FilePath) -> bool:
    return _own_stream(path) == 1


def _own_stream(path: FilePath) -> int | None:
    """1 or 2 when `path` is where standard output or error goes, as /dev/stdout is. Renaming would cut that off."""
    for descriptor in (1, 2):
        try:
            status = os.stat(path)
            if os.path.samestat(status, os.fstat(descriptor)) and not os.path.samestat(status, os.stat(os.devnull)):
                return descriptor
        except (OSError, ValueError):
            continue
    return None


def _append(descriptor: int, data: bytes) -> None:
    (sys.stdout if descriptor == 1 else sys.stderr).flush()
    with open(descriptor, "wb", closefd=False) as stream:
        stream.write(data)


def _is_replaceable(path: FilePath) -> bool:
    """True for a regular or new file, False for a device or pipe. Raises OSError for a folder or a read-only file."""
    if not os.path.basename(path) or os.path.isdir(path):
        raise IsADirectoryError
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return True
    if not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    return stat.S_ISREG(mode)


def _create_beside(target: str) -> tuple[int, str]:
    temporary = os.path.join(os.path.dirname(target), f".rigorous-{os.urandom(6).hex()}.tmp")
    return os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), 0o666), temporary


def _replace(target: str, data: bytes) -> None:
    descriptor, temporary = _create_beside(target)
    try:
        with open(descriptor, "wb") as file:
            if os.path.exists(target):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        os.replace(temporary, target)
    finally:
        if os.path.lexists(temporary):
            os.unlink(temporary)


def _same_file(first: FilePath, second: FilePath) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def _unwritable(path: FilePath, error: OSError | ValueError) -> InputError:
    if isinstance(error, IsADirectoryError):
        cause = "a file's name is needed here, not a folder's."
    elif isinstance(error, FileNotFoundError):
        cause = "its folder does not exist. Create the folder, or choose another path."
    else:
        cause = f"it cannot be written ({getattr(error, 'strerror', None) or error}). Choose another path."
    return InputError(f"{_shown(path)}: {cause}")


def _shown(path: FilePath) -> str:
    return brief(os.fspath(path), 200) or "''"
