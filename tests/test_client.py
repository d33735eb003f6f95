import numpy as np
import pytest

import titov

ONE_WAY = [[0, 1, 9], [9, 0, 1], [1, 9, 0]]


def test_paths_matrices_and_instances_are_solved_in_order(backend, tmp_path):
    np.save(tmp_path / "saved.npy", ONE_WAY)
    inputs = [
        tmp_path / "saved.npy",
        ONE_WAY,
        [[0, 1]],
        titov.Instance(name="open", matrix=ONE_WAY, closed=False),
    ]
    with titov.Client() as client:
        batch = client.submit(inputs, name="mixed", method="titov")
        assert client.status(batch).queued == 3
        assert client.wait("mixed").done == 3
        found = [(result.name, result.length) for result in client.results(batch)]
    assert found == [("saved", 3), ("matrix-2", 3), ("matrix-3", None), ("open", 2)]


@pytest.mark.parametrize(
    ("inputs", "count"),
    [
        (ONE_WAY, 1),
        (np.array(ONE_WAY), 1),
        (list(np.array(ONE_WAY)), 1),
        (titov.Instance(matrix=ONE_WAY), 1),
        ([ONE_WAY] * 3, 3),
        (np.array([ONE_WAY] * 3), 3),
        ((np.array(ONE_WAY) for _ in range(2)), 2),
    ],
)
def test_one_input_is_told_from_many(inputs, count):
    with titov.Client() as client:
        assert client.status(client.submit(inputs)).queued == count


def test_a_wait_can_time_out(broker):
    with titov.Client() as client, pytest.raises(TimeoutError):
        client.wait(client.submit(ONE_WAY), timeout=0.1)
