"""The program and the headers work outside the checkout."""

import json
import os
import re
import shutil
import signal
import subprocess
from subprocess import PIPE

import pytest
import reference
from conftest import BUILD, PROGRAM, RELEASES, ROOT, slow
from pytest import approx


def sh(*command, cwd=None, **variables):
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_runs_the_cavity(program, case, folder, **variables):
    out = sh(program, case, "--set", "Solver/Operators=auto", cwd=folder, **variables)
    summary = json.loads((folder / "output/cavity/summary.json").read_text())
    psi = summary["cycles"][-1]["vortices"][0]["stream_function"]
    assert psi == approx(reference.PRIMARY_VORTEX[0], abs=1e-6)
    return out


def assert_complete(prefix, folder):
    assert (prefix / "include/gsts/precondition_gsts.h").is_file()
    assert (prefix / "share/cmake/GSTS/GSTSConfig.cmake").is_file()
    assert (prefix / "share/gsts-cavity/show_flow.py").is_file()
    case = prefix / "share/gsts-cavity/prm/cavity.prm"
    return assert_runs_the_cavity(prefix / "bin/gsts-cavity", case, folder)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed here")
    sh("cmake", "--install", BUILD, "--prefix", folder)
    return folder


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The files as they are now, in a git repository of their own."""
    folder = tmp_path_factory.mktemp("repository")
    for name in "source", "include", "prm", "doc", "tests":
        shutil.copytree(ROOT / name, folder / name)
    for name in "CMakeLists.txt", "README.md", "CHANGELOG.md", "run.sh", ".gitignore":
        shutil.copy(ROOT / name, folder)
    git = "git", "-c", "user.name=test", "-c", "user.email=test@localhost"
    for arguments in ["init", "-b", "main"], ["add", "."], ["commit", "-m", "All"]:
        sh(*git, *arguments, cwd=folder)
    return folder


def test_the_installed_program(prefix, tmp_path):
    assert_complete(prefix, tmp_path)


def build_against(prefix, project, folder):
    # These programs are small, so optimizing them would take longer than it saves. Only
    # the options of a source file come after deal.II's own.
    folder.mkdir(exist_ok=True)
    (folder / "quick.cmake").write_text(
        """file(GLOB sources *.cc)
        set_source_files_properties(${sources} PROPERTIES
          COMPILE_OPTIONS "-O0;-g0;-U_FORTIFY_SOURCE")"""
    )
    options = (
        f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DCMAKE_PROJECT_INCLUDE={folder}/quick.cmake",
    )
    sh("cmake", "-S", project, "-B", folder, *options)
    sh("cmake", "--build", folder)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_examples_against_the_installed_package(prefix, tmp_path):
    """Each release's and the present one. Of those that are the same, one is built."""
    examples = [release / "example" for release in RELEASES]
    examples.append(prefix / "share/gsts-cavity/example")
    for number, example in enumerate(examples):
        if contents(example) in map(contents, examples[:number]):
            continue
        build_against(prefix, example, tmp_path / str(number))
        lines = sh(tmp_path / str(number) / "own_program").splitlines()
        iterations, u = (line.split()[-1] for line in lines)
        assert int(iterations) < 25
        assert float(u) == approx(reference.U_ON_CENTRE_LINE[3], abs=1e-5)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_released_name_of_the_library(prefix, tmp_path, release):
    build_against(prefix, release / "library", tmp_path)
    assert sh(tmp_path / "every_name") == "done\n"


def test_fetch_content_builds_no_application(repository, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(
        f"""cmake_minimum_required(VERSION 3.21)
        project(user CXX)
        include(FetchContent)
        FetchContent_Declare(GSTS GIT_REPOSITORY "file://{repository}" GIT_TAG main)
        FetchContent_MakeAvailable(GSTS)
        add_executable(user user.cc)
        target_link_libraries(user GSTS::gsts)"""
    )
    (tmp_path / "user.cc").write_text(
        """#include <gsts/parameter_choice.h>
        #include <iostream>
        int main() { std::cout << GSTS::optimal_parameters({1, 9}).tau; }"""
    )
    sh("cmake", "-S", tmp_path, "-B", tmp_path / "build")
    sh("cmake", "--build", tmp_path / "build")
    assert sh(tmp_path / "build/user") == "0.75"
    assert len(list(tmp_path.rglob("*.cc.o"))) == 1


def test_a_native_build_makes_no_package(tmp_path):
    if "CAVITY_PORTABLE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text():
        pytest.skip("this build is portable")
    command = ["cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0 and "CAVITY_PORTABLE" in done.stderr


def errors_with_a_deal_ii(folder, features, version="9.4.1"):
    (folder / "deal.IIConfig.cmake").write_text(
        "".join(f"set(DEAL_II_WITH_{feature} ON)\n" for feature in features.split())
        + f"set(DEAL_II_VERSION {version})\n"
    )
    (folder / "deal.IIConfigVersion.cmake").write_text(
        "set(PACKAGE_VERSION 9.4.1)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)"
    )
    command = ["cmake", "-S", ROOT, "-B", folder / "b", f"-DDEAL_II_DIR={folder}"]
    errors = subprocess.run(command, capture_output=True, text=True).stderr
    assert errors.count("CMake Error") == 1
    return " ".join(errors.split())


def test_all_missing_features_are_reported_at_once(tmp_path):
    errors = errors_with_a_deal_ii(tmp_path, "MPI LAPACK")
    assert "WITH_MPI" not in errors
    for feature in "P4EST", "TRILINOS", "MUPARSER":
        assert f"DEAL_II_WITH_{feature}" in errors


def test_64_bit_indices_are_refused(tmp_path):
    features = "MPI LAPACK P4EST TRILINOS MUPARSER 64BIT_INDICES"
    assert "has 64-bit indices" in errors_with_a_deal_ii(tmp_path, features)


def test_an_illegal_instruction_gets_a_message(tmp_path):
    """The signal stands in for a processor that is older than the build's."""
    (tmp_path / "empty.prm").touch()
    command = [PROGRAM, "empty.prm", "--set", "Refinement/Initial=9"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=PIPE, stderr=PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGILL)
        assert b"CAVITY_PORTABLE" in process.communicate()[1]
    assert process.returncode == 1


@slow
def test_a_fresh_clone_and_its_debian_package(repository, tmp_path):
    clone = tmp_path / "a path with spaces"
    sh("git", "clone", repository, clone)
    assert_runs_the_cavity(clone / "run.sh", clone / "prm/cavity.prm", tmp_path)
    assert sh("git", "status", "--porcelain", cwd=clone) == ""

    sh("cmake", "-B", "build", "-DCAVITY_PORTABLE=ON", cwd=clone)
    sh(clone / "run.sh", "--build")
    sh("cpack", cwd=clone / "build")
    (package,) = (clone / "build").glob("*.deb")
    needs = sh("dpkg-deb", "--field", package, "Depends")
    for name in "libdeal.ii-9", "libboost-program-options", "openmpi-bin":
        assert name in needs

    sh("dpkg-deb", "--extract", package, tmp_path / "root")
    shutil.rmtree(clone)
    assert "128 bits" in assert_complete(tmp_path / "root/usr", tmp_path)


@pytest.mark.parametrize("compiler", [{}, {"CXX": "c++"}], ids=["its own", "another"])
def test_a_deal_ii_that_was_built_with_mpicxx(tmp_path, compiler):
    """Such a one names the wrapper as its compiler, and exports no path of MPI."""
    (tmp_path / "deal.IIConfigVersion.cmake").write_text(
        "set(PACKAGE_VERSION 9.4.1)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)"
    )
    cache = (BUILD / "CMakeCache.txt").read_text()
    real = re.search(r"^deal\.II_DIR:PATH=(.*)", cache, re.MULTILINE)[1]
    (tmp_path / "deal.IIConfig.cmake").write_text(
        f"""include("{real}/deal.IIConfig.cmake")
        set(DEAL_II_CXX_COMPILER "{shutil.which("mpicxx")}")
        list(FILTER DEAL_II_INCLUDE_DIRS EXCLUDE REGEX "mpi")"""
    )
    options = f"-DDEAL_II_DIR={tmp_path}", "-DBUILD_TESTING=OFF"
    sh("cmake", "-S", ROOT, "-B", tmp_path / "build", *options, **compiler)

    commands = json.loads((tmp_path / "build/compile_commands.json").read_text())
    main = next(entry for entry in commands if entry["file"].endswith("source/main.cc"))
    command = main["command"].split(" -o ")[0] + " -E -x c++ -include mpi.h /dev/null"
    assert "MPI_Init" in sh("sh", "-c", command)


def test_a_trilinos_without_epetra_is_refused(tmp_path):
    features = "MPI LAPACK P4EST TRILINOS MUPARSER"
    assert "without Epetra" in errors_with_a_deal_ii(tmp_path, features, "9.8.0")
