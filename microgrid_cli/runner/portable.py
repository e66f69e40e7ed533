"""Pickle jobs and series so that a machine with another operating system can load them."""

import copyreg
import io
import pickle
from collections.abc import Callable
from pathlib import Path, PosixPath, PurePath, WindowsPath


def dumps(value: object) -> bytes:
    """Pickle a value, with each path in it as a path of whichever system loads it.

    A plain pickle names the class `WindowsPath`, of which Linux cannot make an instance.
    """
    buffer = io.BytesIO()
    pickler = pickle.Pickler(buffer)
    pickler.dispatch_table = {
        **copyreg.dispatch_table,
        PosixPath: _reduce_path,
        WindowsPath: _reduce_path,
    }
    pickler.dump(value)
    return buffer.getvalue()


def _reduce_path(path: PurePath) -> tuple[Callable[[str], Path], tuple[str]]:
    return Path, (path.as_posix(),)
