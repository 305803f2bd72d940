import geopandas
import numpy as np
import pytest
import shapely

from epicordon.geography.network import Network
from epicordon.geography.regions import Regions
from epicordon.output.layout import arrange


def regions(count, **places):
    ids = tuple(map(str, range(count)))
    return Regions(ids, ids, **places)


def drawn(shapes):
    return arrange(regions(len(shapes), shapes=geopandas.GeoSeries(shapes, crs="EPSG:4326")), [])


def mainland(west=-100):
    return [shapely.box(x, y, x + 1, y + 1) for x in range(west, west + 8) for y in range(35, 40)]


def test_far_parts_become_insets_and_the_mainland_fills_the_map():
    across_the_date_line = shapely.MultiPolygon(
        [shapely.box(179, 52, 180, 53), shapely.box(-180, 52, -178, 53)]
    )
    layout = drawn([*mainland(), across_the_date_line, shapely.box(-156, 19, -155, 20)])
    assert len(layout.frames) == 2
    assert np.ptp(layout.centres[:40, 0]) > 0.8 * layout.width
    frames = shapely.box(*layout.frames.T)
    assert shapely.contains_xy(shapely.union_all(frames), *layout.centres[40:].T).all()


def test_an_overseas_part_of_a_mainland_region_is_an_inset_too():
    first, *rest = mainland()
    layout = drawn([shapely.MultiPolygon([first, shapely.box(-60, 5, -59.5, 5.5)]), *rest])
    assert len(layout.frames) == 1
    assert layout.centres[0, 1] > layout.frames[0, 3]


def test_an_island_off_the_coast_stays_where_it_is():
    layout = drawn([*mainland(), shapely.box(-91, 36, -90.5, 36.5)])
    assert len(layout.frames) == 0
    assert layout.centres[:, 0].argmax() == 40


def test_the_grids_first_row_is_at_the_top():
    centres = arrange(regions(6, grid=(2, 3)), []).centres
    np.testing.assert_allclose(centres[[0, 5]], np.array([[0.5, 1.5], [2.5, 0.5]]) * 1000 / 3)


@pytest.mark.parametrize("third", [(12, 45), (10, 45)], ids=["apart", "on another"])
def test_centres_are_discs_with_north_at_the_top(third):
    layout = arrange(regions(3, centres=np.array([(10, 45), (10, 47), third], float)), [])
    assert (layout.kind, layout.centres[:, 1].argmax()) == ("centres", 1)
    assert layout.radius > 0


def test_many_centres_share_out_the_land_between_them():
    centres = np.random.default_rng(2).uniform((10, 45), (14, 48), (40, 2))
    centres[7] = centres[3]
    layout = arrange(regions(40, centres=centres), [])
    cells = [shapely.Polygon(rings[0]) for rings in layout.outlines]
    assert shapely.area(cells).min() > 0
    assert shapely.union_all(cells).area == pytest.approx(shapely.area(cells).sum(), rel=0.01)
    assert np.corrcoef(layout.centres[:, 0], centres[:, 0])[0, 1] > 0.99


def test_regions_with_only_links_are_drawn_near_their_neighbours():
    order = np.random.default_rng(1).permutation(30)
    chain = Network(order[:-1], order[1:], np.ones(29))
    centres = arrange(regions(30), [chain]).centres[order]
    assert np.hypot(*np.diff(centres, axis=0).T).max() < 0.1 * np.hypot(*centres[0] - centres[-1])
