"""Runs the program as its users do. CTest says where it was built."""

import contextlib
import csv
import fcntl
import json
import os
import re
import socket
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest


ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "prm"
BUILD = Path(os.environ.get("CAVITY_BUILD", ROOT / "build"))
PROGRAM = BUILD / "gsts-cavity"
RELEASES = sorted((ROOT / "tests/release").glob("[0-9]*"))

# Both take longer than a small solve does.
NO_EXTRAS = "Output/Error bars=false", "Output/Report=false"

# For a test that reads only the summary.
LEAN = "Output/Fields=false", "Output/Picture=false", "Output/Profiles=none", *NO_EXTRAS

# The large cases, which are too slow for every run of the tests.
IS_THOROUGH = os.environ.get("CAVITY_SLOW_TESTS", "") not in ("", "0")
slow = pytest.mark.skipif(not IS_THOROUGH, reason="set CAVITY_SLOW_TESTS=1")

# Of a test's variants, only those with these values run by default, as in
# @by_default(ranks=2). Without the mark all of them do. It is worth having only where the
# other variants take over half a second.
by_default = pytest.mark.by_default

# The runs of a module with this mark get NO_EXTRAS, unless the tests are thorough.
no_extras = pytest.mark.no_extras

os.environ.update(
    # Several tests run at once, so a waiting rank must not hold on to its core.
    OMPI_MCA_mpi_yield_when_idle="1",
    OMPI_MCA_hwloc_base_binding_policy="none",
    PRTE_MCA_hwloc_default_binding_policy="none",
    # Open MPI would pause after a program fails, and probe for networks before it starts.
    OMPI_MCA_odls_base_sigkill_timeout="0",
    OMPI_MCA_pml="ob1",
    OMPI_MCA_btl="self,vader",
    # As in Open MPI 4. The file of this size must fit the test of a full disk.
    OMPI_MCA_btl_sm_segment_size="4194304",
)


def runs_by_default(variant):
    marks = variant.iter_markers("by_default")
    wanted = [pair for mark in marks for pair in mark.kwargs.items()]
    return all(variant.callspec.params[name] == value for name, value in wanted)


@pytest.hookimpl(hookwrapper=True)
def pytest_pycollect_makeitem(name):
    """A mark with a misspelt value would drop its whole test unseen."""
    variants = (yield).get_result()
    if isinstance(variants, list) and variants:
        assert any(map(runs_by_default, variants)), f"by_default leaves none of {name}"


def pytest_collection_modifyitems(config, items):
    if not IS_THOROUGH:
        left_out = [item for item in items if not runs_by_default(item)]
        config.hook.pytest_deselected(items=left_out)
        items[:] = filter(runs_by_default, items)


def launcher(ranks):
    mpiexec = os.environ.get("CAVITY_MPIEXEC", "mpirun")
    return [] if ranks == 1 else [mpiexec, "-n", str(ranks)]


def own_errors(done):
    """Standard error, less the report that mpirun adds when a program fails."""
    report = re.compile(r"^(-{74}\n).*?^\1", re.MULTILINE | re.DOTALL)
    return report.sub("", done.stderr) if done.returncode else done.stderr


@contextlib.contextmanager
def room_for(ranks):
    """Ranks wait for each other at every step, so beside another test they crawl."""
    with open(BUILD / "cores.lock", "w") as lock:
        fills_machine = 2 * ranks > os.cpu_count()
        fcntl.flock(lock, fcntl.LOCK_EX if fills_machine else fcntl.LOCK_SH)
        yield


def generated(generator, arguments):
    """The settings for a mesh of deal.II's GridGenerator."""
    names = "Geometry/Shape=generator", f"Geometry/Generator={generator}"
    return *names, f"Geometry/Arguments={arguments}"


@dataclass
class Run:
    status: int
    out: str
    err: str
    directory: Path

    @property
    def summary(self):
        return json.loads((self.directory / "summary.json").read_text())

    @property
    def cycles(self):
        return self.summary["cycles"]

    @property
    def last(self):
        return self.cycles[-1]

    @property
    def velocities(self):
        """The components at all probes of the last cycle, in one list."""
        return [u for probe in self.last["probes"] for u in probe["velocity"]]

    @property
    def pressures(self):
        return [probe["pressure"] for probe in self.last["probes"]]

    @property
    def notes(self):
        return "\n".join(self.summary["notes"])

    def boundary(self, name):
        return next(b for b in self.last["boundaries"] if b["name"] == name)

    def table(self, name):
        with open(self.directory / name, newline="") as file:
            return list(csv.DictReader(file))

    def assert_large_enough_for_ml(self):
        """`amg` factorizes its matrix of linear elements up to 2,000 rows, and calls ML
        only above. There is a row for each vertex and direction, and a mesh has more
        vertices than cells."""
        dimension = len(self.last["boundaries"][0]["force"])
        assert dimension * self.last["cells"] > 2000

    def assert_one_message(self, *parts):
        """One plain line on standard error, which holds each of the parts."""
        assert self.err.startswith("Error: ") and self.err.count("\n") == 1, self.err
        for part in parts:
            assert part in self.err


@pytest.fixture(scope="session", autouse=True)
def own_folder_for_mpi():
    """In a shared one, an mpirun that ends may remove what another is about to use."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["OMPI_MCA_orte_tmpdir_base"] = folder
        yield


@pytest.fixture(scope="session")
def warm_program():
    """A command that acts as the PROGRAM but starts at once; see warm_start/server.cc."""
    library = BUILD / "tests/libwarm_server.so"
    if IS_THOROUGH or not library.exists():
        yield PROGRAM
        return

    with tempfile.TemporaryDirectory() as folder:
        os.environ["CAVITY_SERVER"] = f"{folder}/socket"
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(os.environ["CAVITY_SERVER"])
            listener.listen()
            # LD_PRELOAD would split a whole path at its spaces.
            server = subprocess.Popen(
                [PROGRAM],
                cwd=library.parent,
                env=os.environ | {"LD_PRELOAD": f"./{library.name}"},
                stdin=listener,
                stdout=subprocess.DEVNULL,
            )
        with server:
            yield BUILD / "tests/warm_client"
            server.kill()


@pytest.fixture(scope="module")
def program_for(warm_program):
    """program_for(ranks) is the command for the next run. The first run of a file on each
    number of ranks starts the real program, so that no kind of test relies on the warm
    one alone."""
    started = set()

    def choose(ranks):
        is_first = ranks not in started
        started.add(ranks)
        return PROGRAM if is_first else warm_program

    return choose


@pytest.fixture
def run(tmp_path, request, program_for):
    """run("Section/Name=value", ..., case="cavity.prm"). The default is an empty file."""
    (tmp_path / "empty.prm").touch()
    runs = []
    is_bare = request.node.get_closest_marker("no_extras") and not IS_THOROUGH

    def start(*settings, case=None, ranks=1, status=0, output=None, args=(), limit=""):
        output = output or f"run-{len(runs)}"
        # A limit would hold only for the warm program's stand-in.
        command = [PROGRAM if limit else program_for(ranks)]
        command += [CASES / case if case else "empty.prm", *args]
        command += ["--output", output]
        for setting in (*NO_EXTRAS, *settings) if is_bare else settings:
            command += ["--set", setting]
        if limit:
            command = ["bash", "-c", f'ulimit {limit}; exec "$@"', "-", *command]

        with room_for(ranks):
            done = subprocess.run(
                launcher(ranks) + command,
                cwd=tmp_path,
                capture_output=True,
                errors="replace",
                stdin=subprocess.DEVNULL,
                timeout=1500,
            )
        runs.append(
            Run(done.returncode, done.stdout, own_errors(done), tmp_path / output)
        )
        assert status is None or done.returncode == status, done.stdout + done.stderr
        assert done.returncode != 0 or done.stderr == ""
        return runs[-1]

    return start


@pytest.fixture
def mesh_file(tmp_path):
    """mesh_file(text) stores a mesh, and returns the settings that name it."""

    def store(text, name="mesh.msh"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return "Geometry/Shape=file", f"Geometry/File={name}"

    return store


@pytest.fixture
def meshed(tmp_path, mesh_file):
    """meshed(script, "-2", ...) lets the program gmsh save a mesh, and names that."""

    def save(script, *options, name="mesh.msh"):
        mesh_file(script, "source.geo")
        command = ["gmsh", "source.geo", *options, "-o", name]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return "Geometry/Shape=file", f"Geometry/File={name}"

    return save


@pytest.fixture(params=[1, 2], ids=["1 rank", "2 ranks"])
def ranks(request):
    return request.param


@pytest.fixture(params=["assembled", "matrix free"])
def operators(request):
    return f"Solver/Operators={request.param}"
