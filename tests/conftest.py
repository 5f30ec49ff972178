import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from cogradar.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")
os.environ.setdefault("COGRADAR_THREADS", "1")


@pytest.fixture(scope="session")
def test_data():
    """The folder that holds measured/ and recordings/."""
    folder = os.environ.get("COGRADAR_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("COGRADAR_TEST_DATA does not name the folder of measured data")
    return Path(folder).resolve()


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder; gives its status, out and err."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return call
