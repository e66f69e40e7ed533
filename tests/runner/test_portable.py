import io
import pickle
from pathlib import Path

from microgrid_cli.runner import portable


class OtherSystem(pickle.Unpickler):
    """An unpickler that, like another operating system, cannot make this one's kind of path."""

    def find_class(self, module, name):
        assert name not in ("PosixPath", "WindowsPath")
        return super().find_class(module, name)


def test_a_path_anywhere_in_a_value_loads_on_another_system():
    value = {"site": [{"file": Path("data", "coupures été.csv")}], "bare": Path()}
    assert OtherSystem(io.BytesIO(portable.dumps(value))).load() == value
