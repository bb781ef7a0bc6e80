"""The other tests may trust the warm program, since it does what the real one does."""

import subprocess

import pytest
from conftest import CASES, PROGRAM, launcher, room_for


@pytest.mark.parametrize(
    "setting, status",
    [("Output/Report=false", 0), ("Solver/Maximum iterations=1", 1), ("Dimension=4", 2)],
)
def test_it_ends_as_the_program_does(warm_program, tmp_path, ranks, setting, status):
    def outcome(program, name):
        (folder := tmp_path / name).mkdir()
        command = [program, CASES / "channel.prm", "--output", "a b", "--set", setting]
        with room_for(ranks):
            done = subprocess.run(
                launcher(ranks) + command, cwd=folder, capture_output=True, text=True
            )
        return (
            done.returncode,
            done.stdout.splitlines()[:1],
            [line for line in done.stderr.splitlines() if line.startswith("Error")],
            {path.name: path.read_text() for path in folder.glob("a b/*.csv")},
        )

    real = outcome(PROGRAM, "real")
    assert real[0] == status and outcome(warm_program, "warm") == real


def test_it_ends_when_it_is_killed(warm_program, tmp_path):
    """The output's pipe stays open for as long as the run goes on."""
    command = [warm_program, CASES / "start_up.prm", "--set", "Time/End=25"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"gsts-cavity")
        process.kill()
        assert b"Results are in" not in process.stdout.read()
