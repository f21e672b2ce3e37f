import numpy as np
import pytest

from packbound import check_packing, pack
from packbound.errors import InputError
from packbound.packing.container import SQUARE
from packbound.packing.fitting.drawings import drawing_of_packing
from packbound.packing.search.polish import polish
from packbound.plots.packings import draw_packings, find_contacts
from packbound.plots.style import save


def drawn_in_the_square(records):
    return draw_packings(records, [drawing_of_packing(each, SQUARE) for each in records])


def contacts_of(n, places=17):
    points = np.array(pack(n).points, dtype=float).round(places)
    gaps = np.linalg.norm(points[:, None] - points, axis=2)
    return find_contacts(points, gaps[gaps > 0].min())


@pytest.mark.parametrize("places", [17, 9, 6])
@pytest.mark.parametrize(("n", "loose"), [(2, 0), (5, 0), (7, 1), (10, 0), (11, 2), (13, 1)])
def test_loose_circles_of_the_proved_optima_even_when_rounded(n, loose, places):
    assert contacts_of(n, places).loose.sum() == loose


@pytest.mark.parametrize("n", [4, 9, 25])
def test_each_circle_of_a_grid_has_four_contacts(n):
    assert np.bincount(contacts_of(n).circle).tolist() == [4] * n


def test_a_less_accurate_file_shows_the_loose_circles_of_the_exact_packing(data):
    packing = check_packing(data / "packing" / "coordinates" / "51_Sol.txt")
    points = np.array(packing.points, dtype=float)
    exact = polish(points.ravel(), packing.distance, lambda: False)
    expected = find_contacts(exact.points.reshape(-1, 2), exact.distance).loose.sum()
    assert find_contacts(points, packing.distance).loose.sum() == expected == 3


def test_a_straight_chain_can_buckle_and_so_is_loose():
    assert find_contacts(np.array([(0, 0.5), (0.5, 0.5), (1, 0.5)]), 0.5).loose.all()


def test_a_gallery_has_a_panel_a_packing_with_every_circle():
    figure = drawn_in_the_square([pack(n).record() for n in range(3, 8)])
    drawn = [[len(each.get_offsets()) for each in axes.collections[:2]] for axes in figure.axes]
    assert drawn == [[3, 0], [4, 0], [5, 0], [6, 0], [6, 1]]
    assert "n = 7" in figure.axes[-1].get_title()


def test_coincident_points_can_be_drawn(tmp_path):
    record = {"n": 2, "distance": 0.0, "radius": 0.0, "points": [["0", "0"], ["0", "0"]]}
    save(drawn_in_the_square([record]), tmp_path / "packing.svg")
    assert b"<svg" in (tmp_path / "packing.svg").read_bytes()


def test_nothing_to_draw():
    with pytest.raises(InputError, match="from 1 to"):
        draw_packings([], [])
