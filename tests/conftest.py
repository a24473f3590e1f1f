import signal

import pytest


@pytest.fixture(autouse=True)
def private_state_folder(tmp_path_factory, monkeypatch):
    """No test reads or writes the history and the unsaved work of whoever runs it."""
    monkeypatch.setenv("GPSOLV_STATE", str(tmp_path_factory.getbasetemp() / "state"))


def pytest_configure():
    """A job that a shell started in the background ignores Ctrl-C, and so would each process that a test starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
