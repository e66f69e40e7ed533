import numpy as np
import pytest
from pytest import approx

from microgrid_cli.equipment.wind import wind_output_per_kw
from microgrid_cli.errors import InputError
from microgrid_cli.scenario.sections.technologies import Turbine
from tests.systems import PV, build

CUBIC = {"cut_in_m_s": 2, "rated_m_s": 10, "cut_out_m_s": 20}


def output(speeds, **turbine):
    return wind_output_per_kw(
        Turbine(**PV, **turbine), build(wind_speed=np.array(speeds, float))[1]
    )


def test_the_cubic_curve():
    assert output([0, 2, 5, 10, 20, 20.1], **CUBIC) == approx([0, 0, 117 / 992, 1, 1, 0])


def test_shear_carries_the_speed_to_the_hub():
    assert output([2.5], **CUBIC, hub_height_m=160, shear_exponent=0.25) == approx([117 / 992])


def test_a_makers_table():
    table = [[3, 0], [5, 20], [11, 110], [25, 110]]
    assert output([2, 4, 25, 26], power_curve=table) == approx([0, 1 / 11, 1, 0])
    assert output([4, 12], power_curve=table, unit_kw=100) == approx([0.1, 1.1])


def test_a_speed_needs_a_curve():
    with pytest.raises(InputError, match="Add rated_m_s, cut_out_m_s"):
        output([5], cut_in_m_s=3)
