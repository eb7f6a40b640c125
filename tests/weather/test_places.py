import numpy as np

from app.weather import places
from app.weather.provider import Place


def around(latitude, longitude, count, spread=0.03):
    return list(map(tuple, np.random.default_rng(0).normal((latitude, longitude), spread, (count, 2))))


def test_thousand_nodes_in_two_towns_need_one_place_beside_the_named_one():
    nodes = around(38.7, -9.1, 500) + around(41.2, -8.6, 500)
    [added] = places.for_nodes(nodes, [Place("airport", 38.77, -9.13)], [])
    assert abs(added.latitude - 41.2) < 0.15
    assert places.is_for_nodes(added)


def test_nodes_across_a_continent_get_a_bounded_number_of_places():
    assert len(places.for_nodes(around(-15, -50, 1000, 8), [], [])) == places.MOST_NODE_PLACES


def test_places_stay_when_nodes_come_and_go_when_theirs_do():
    lisbon, porto = around(38.7, -9.1, 5), around(41.2, -8.6, 50)
    [first] = places.for_nodes(lisbon, [], [])
    both = places.for_nodes(lisbon + porto, [], [first])
    assert (both[0], len(both)) == (first, 2)
    assert places.for_nodes(porto, [], both) == both[1:]


def test_nodes_on_either_side_of_the_date_line_share_a_place():
    assert len(places.for_nodes([(-16.8, 179.96), (-16.8, -179.96)], [], [])) == 1
