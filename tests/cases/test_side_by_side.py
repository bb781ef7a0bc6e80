"""Serial runs that start together do not disturb each other."""

import os
import re
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import IS_THOROUGH, PROGRAM, launcher


def start(**variables):
    environment = os.environ | variables
    return subprocess.run([PROGRAM, "--version"], env=environment, capture_output=True)


def test_a_run_does_not_use_open_mpis_shared_directory(tmp_path):
    """A file in its place stands in for another run that removes it at a bad moment."""
    version = subprocess.check_output([launcher(2)[0], "--version"], text=True)
    if not re.search(r"\(Open(RTE| MPI)\) [1-4]\.", version):
        pytest.skip("only Open MPI up to version 4 removes that directory")

    (tmp_path / f"ompi.{socket.gethostname().split('.')[0]}.{os.getuid()}").touch()
    done = start(OMPI_MCA_orte_tmpdir_base=str(tmp_path))
    assert done.returncode == 0, done.stderr


def test_many_starts_four_at_a_time():
    with ThreadPoolExecutor(4) as pool:
        starts = [pool.submit(start) for _ in range(1000 if IS_THOROUGH else 12)]
    results = [started.result() for started in starts]
    assert [done.stderr for done in results if done.returncode or done.stderr] == []
