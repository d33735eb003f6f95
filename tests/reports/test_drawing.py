from xml.etree import ElementTree

import numpy as np
import pytest

from tests.reports.samples import HOSTILE, triangle
from titov.errors import InputError
from titov.reports.drawing import flat, picture
from titov.solver.instance import Instance


def places(*points):
    return Instance(coordinates=points, geographic=True, metric="great-circle")


def test_a_drawing_keeps_the_order_and_the_proportions():
    assert flat(triangle(), [0, 2, 1]).tolist() == [[0, 0.125], [0, 0.875], [1, 0.125]]


def test_north_is_up_and_a_degree_of_longitude_shrinks_towards_the_pole():
    points = flat(places((59.5, 10), (60.5, 10), (59.5, 11)), [0, 1, 2])
    assert points == pytest.approx(np.array([[0.25, 0], [0.25, 1], [0.75, 0]]))


@pytest.mark.parametrize("longitudes", [(179, 180, -179), (-1, 0, 1)])
def test_a_route_stays_in_one_piece_across_any_meridian(longitudes):
    points = flat(places(*((0, longitude) for longitude in longitudes)), [0, 1, 2])
    assert points[:, 0].tolist() == [0, 0.5, 1]


def test_labels_in_a_picture_stay_text():
    labels = [label[:30] for label in HOSTILE] + ["bell\x07"]
    points = np.random.default_rng(0).random((len(labels), 2))
    instance = Instance(name=HOSTILE[0], labels=labels, coordinates=points, metric="euclidean")
    svg = ElementTree.fromstring(picture(instance, list(range(len(labels))), "svg"))
    assert set(labels[:-1]) <= {element.text for element in svg.iter()}
    assert not [element for element in svg.iter() if element.tag.endswith(("script", "img"))]
    assert picture(instance, list(range(len(labels))), "png").startswith(b"\x89PNG")


def test_a_single_stop_is_drawn_in_the_middle():
    assert flat(places((5, 5)), [0]).tolist() == [[0.5, 0.5]]
    assert b"1 stop, length 0" in picture(places((5, 5)), [0], "svg")


def test_a_bare_matrix_cannot_be_drawn():
    with pytest.raises(InputError, match="no coordinates"):
        picture(Instance(matrix=[[0, 1], [1, 0]]), [0, 1], "svg")
