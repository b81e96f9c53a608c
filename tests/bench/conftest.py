import contextlib
import io

import pytest

from pso_nba_bench.cli import run


@pytest.fixture(scope="session")
def reproduction(tmp_path_factory):
    """The folder that a run of the smallest table writes, and what it prints. It is slow."""
    folder, command = tmp_path_factory.mktemp("table") / "out", "reproduce --tables 11 --runs 1"
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert run([*command.split(), "--workers", "1", "--out", str(folder)]) == 0
    return folder, printed.getvalue()
