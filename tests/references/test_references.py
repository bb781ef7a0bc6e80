"""The programs in this folder give the values that reference.py holds."""

from decimal import Decimal

import numpy
import pytest
import reference
from conftest import slow
from pytest import approx
from references import moffatt, paper_iteration, rational_cavity


def assert_digits(found, stated):
    """Each stated value is right to within one unit of its last digit."""
    for value, digits in zip(found, stated, strict=True):
        unit = 10.0 ** Decimal(repr(digits)).as_tuple().exponent
        assert value == approx(digits, abs=unit, rel=0)


@pytest.fixture(scope="module")
def square():
    return rational_cavity.Cavity()


def test_the_published_value_at_the_centre(square):
    assert square.misfit < 1e-12
    assert square.at(0.5 + 0.5j).psi[0] == approx(reference.PSI_AT_CENTRE, abs=1e-13)


def test_the_centre_lines(square):
    eighths = numpy.arange(1, 8) / 8
    assert_digits(square.at(0.5 + 1j * eighths).u, reference.U_ON_CENTRE_LINE)
    assert_digits(square.at(eighths[:3] + 0.5j).v, reference.V_ON_CENTRE_LINE)


def test_the_primary_vortex(square):
    (vortex,) = square.vortices_on_axis()
    psi, (x, y) = reference.PRIMARY_VORTEX
    assert vortex.x == approx(x, abs=1e-10)
    assert_digits(
        (vortex.psi, vortex.y, vortex.vorticity), (psi, y, reference.PRIMARY_VORTICITY)
    )


def test_the_corner_eddies(square):
    eddies = square.corner_eddies()
    for eddy, (psi, centre) in zip(eddies, reference.CORNER_EDDIES, strict=True):
        assert_digits((eddy.psi, eddy.x, eddy.y), (psi, *centre))


@slow
def test_the_regularized_lid():
    (vortex,) = rational_cavity.Cavity(rational_cavity.regularized_lid).vortices_on_axis()
    assert_digits((vortex.psi, vortex.y), reference.REGULARIZED_VORTEX)


@slow
def test_the_deep_cavity():
    vortices = rational_cavity.deep_cavity().vortices_on_axis()
    for vortex, stated in zip(vortices, reference.DEEP_VORTICES, strict=True):
        assert_digits((vortex.psi, vortex.y), stated)


def test_moffatts_ratios():
    assert_digits(moffatt.ratios(90), reference.MOFFATT_RIGHT_ANGLE)
    assert_digits(moffatt.ratios(28.5), reference.MOFFATT_WEDGE)


@pytest.mark.parametrize("column, viscosity", enumerate(reference.PAPER_VISCOSITIES))
def test_the_papers_table(column, viscosity):
    table = paper_iteration.table(float(viscosity))
    for name, steps in reference.PAPER_STEPS.items():
        assert table[name][0] == steps[column]
    for name, rows in reference.PAPER_STATIONARY.items():
        assert table[name][0] == rows[column][0]
        assert_digits(table[name][1:], rows[column][1:])
