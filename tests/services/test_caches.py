"""Requests for one result share its computation, and none is given a result from before it asked."""

import threading
from concurrent.futures import ThreadPoolExecutor

from app.services.caches import Results
from tests.servers import eventually


class Stored:
    """Stands for a grid. The first computation waits, once it has read the revision."""

    def __init__(self):
        self.revision, self.computed, self.release = 0, [], threading.Event()
        self.results, self.asked = Results(10**6), []

    def compute(self):
        self.computed.append(self.revision)
        self.release.wait(60)
        return self.computed[-1]

    def ask(self, revision):
        return self.results.get(Key(self.asked), self.compute, lambda _: 0, revision)


class Key:
    """It tells when its caller has come: the cache hashes it then."""

    def __init__(self, asked):
        self.asked = asked

    def __hash__(self):
        if all(key is not self for key in self.asked):
            self.asked.append(self)
        return 0

    def __eq__(self, other):
        return True


def test_those_who_ask_during_a_computation_share_the_next_however_many_posts_come_between():
    grid = Stored()
    with ThreadPoolExecutor(7) as viewers:
        first = [viewers.submit(grid.ask, 0) for _ in range(2)]
        eventually(lambda: grid.computed and len(grid.asked) == 2)
        later = []
        for grid.revision in range(1, 6):
            later.append(viewers.submit(grid.ask, grid.revision))
        eventually(lambda: len(grid.asked) == 7)
        grid.release.set()
    assert min(viewer.result() for viewer in later) == 5
    assert {viewer.result() for viewer in first} <= {0, 5}
    assert grid.computed == [0, 5]


def test_result_is_kept_until_its_version_changes():
    grid = Stored()
    grid.release.set()
    assert [grid.ask(0), grid.ask(0)] == [0, 0]
    grid.revision = 1
    assert [grid.ask(1), grid.ask(1)] == [1, 1]
    assert grid.computed == [0, 1]
