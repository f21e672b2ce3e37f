import pytest

from packbound import InputError, check_packing, pack


def circles(*centres, radius=1):
    return [("x", "y", "r"), *((x, y, radius) for x, y in centres)]


def test_circles_that_touch_are_no_fault():
    packing = check_packing(circles((1, 1), (3, 1)), container="4x2")
    assert (packing.faults, packing.radius, packing.points) == (None, 1, (("1", "1"), ("3", "1")))


def test_each_fault_is_named():
    packing = check_packing(circles((1, 1), (5.25, 1), (2.5, 1)), container="6x2")
    assert packing.faults == "circle 2 crosses a wall by 0.25; circles 1 and 3 overlap by 0.5"
    assert packing.radius == 0.75


def test_a_spacing_and_a_margin_count():
    layout = circles((-1, 0), (1, 0))
    assert check_packing(layout, container="circle:2", margin=-1).faults is None
    faults = check_packing(layout, container="circle:5", spacing=0.1, margin=0.75).faults
    assert faults == (
        "circles 1 and 2 cross the margin by up to 0.25; circles 1 and 2 are too close by 0.1"
    )


def test_the_wrong_origin_is_pointed_out():
    packing = check_packing(circles((-1, 0), (1, 0)), container="4x2")
    assert "lower left corner" in packing.faults
    assert packing.radius == 0


def test_a_heap_of_circles_gets_a_short_message():
    faults = check_packing(circles(*[(0.5, 0.5)] * 3000), container="9x9").faults
    assert "and 2,980 more cross" in faults
    assert faults.count("overlap") == 20


def test_a_stated_diameter_replaces_the_files():
    assert check_packing(circles((1, 1), (3, 1)), container="4x2", diameter=2.5).faults
    with pytest.raises(InputError, match="container"):
        check_packing(circles((1, 1), (3, 1)), diameter=2)


def test_nothing_is_stretched_in_the_square():
    assert check_packing([(0.125, 0.5), (0.5, 0.5)], container="square").radius == 0.125


@pytest.mark.parametrize("container", ["square", "circle", "circle:5", "3x3"])
def test_the_points_of_pack_are_read_back(container):
    packing = pack(13, container=container)
    checked = check_packing(packing.points, container=container)
    assert (checked.faults, checked.radius) == (None, packing.radius)


@pytest.mark.parametrize("n", [7, 21, 50])
def test_published_centres_in_a_circle(data, n):
    path = data / "packing" / "circle_coordinates" / f"cci{n}.txt"
    packing = check_packing(path, container="circle")
    assert packing.radius == pytest.approx(pack(n, container="circle").radius, abs=1e-14)
