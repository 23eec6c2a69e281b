"""Elastic laminates and shear panels."""

import numpy as np
import pytest
from pytest import approx

from meshing import Mesh, entry, rows
from support.frames import MATERIAL, SHEAR, points, static

pytestmark = pytest.mark.xdist_group("laminates")


@pytest.mark.parametrize("triangles", [False, True])
@pytest.mark.parametrize("degrees", [0.0, 30.0])
def test_a_ply_pulled_off_its_axis(degrees, triangles, tmp_path):
    """Jones, Mechanics of Composite Materials, equation 2.88: the stretch and the shear that a pull along x causes."""
    mesh, (c, s) = Mesh(), (np.cos(np.radians(degrees)), np.sin(np.radians(degrees)))
    mesh.box(1, (1, 1), (0, 0, 0), (1, 1, 0), triangles=triangles)
    bulk = ["MAT8,1,1000.,100.,0.3,50.,,,2.", f"PCOMP,1\n+,1,0.05,{degrees},,,,{degrees}"]
    bulk += [each + ",0" * each.startswith("C") for each in mesh.entries()]
    bulk += [entry("SPC1", 1, 1, *mesh.at(x=0)), "SPC1,1,2,1", "SPC1,1,345,1,THRU,4"]
    bulk += [entry("FORCE", 1, grid, "", 0.5e-5, 1.0) for grid in mesh.at(x=1)]
    s11, s22, s12, s66 = 1e-3, 1e-2, -3e-4, 2e-2
    stretch = s11 * c**4 + (2 * s12 + s66) * (s * c) ** 2 + s22 * s**4
    shear = (2 * s11 - 2 * s12 - s66) * s * c**3 - (2 * s22 - 2 * s12 - s66) * s**3 * c
    moves = static(tmp_path, bulk).nodal("displacement")[rows(mesh.at(x=1, y=0))[0], :2]
    assert moves / 1e-4 == approx([stretch, shear], rel=3e-3, abs=1e-6)


def test_a_panel_between_rods_carries_shear_alone(tmp_path):
    """The tip moves by the panel's shear, and by the stretch of the three rods that pass the load on."""
    bulk = [MATERIAL, *points((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)), "CSHEAR,1,1,1,2,3,4", "PSHEAR,1,1,0.1"]
    bulk += [f"CONROD,{k + 1},{k},{k + 1},1,1." for k in (1, 2, 3)] + [
        "SPC1,1,123,1,4",
        "SPC1,1,3,2,3",
        "FORCE,1,2,,1.E-4,0.,1.",
    ]
    assert static(tmp_path, bulk).nodal("displacement")[1, 1] == approx(
        1e-4 * (1 / (0.1 * SHEAR) + 0.75 / 1000), rel=2e-3
    )
