import numpy as np
import pytest

from agv_coord.report.keyframes import TOLERANCE, Keyframes


def thin(times, poses):
    frames = Keyframes(poses.shape[1])
    for time, pose in zip(times, poses, strict=True):
        frames.add(time, pose)
    return frames


@pytest.mark.parametrize("seed", range(3))
def test_every_pose_lies_within_tolerance_of_the_lines_between_keys(seed):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.uniform(0.05, 0.2, 600))
    steps = np.repeat(rng.normal(0, 0.1, (30, 4, 3)), 20, axis=0)
    true = np.cumsum(steps + rng.normal(0, 0.003, steps.shape), axis=0)
    wrapped = true.copy()
    wrapped[..., 2] = np.angle(np.exp(1j * true[..., 2]))
    frames = thin(times, wrapped)
    for vehicle in range(4):
        keys = frames.of(vehicle)
        replayed = np.column_stack([np.interp(times, keys[:, 0], keys[:, i]) for i in (1, 2, 3)])
        assert (np.abs(replayed - true[:, vehicle]) <= TOLERANCE + 1e-9).all()
        assert len(keys) < 400


def test_a_straight_drive_and_a_stop_take_three_keys():
    times = np.arange(1001) / 10
    poses = np.zeros((1001, 1, 3))
    poses[:, 0, 0] = np.minimum(times, 40)
    assert thin(times, poses).of(0)[:, :2].tolist() == [[0, 0], [40, 40], [100, 40]]


def test_a_vehicle_with_no_pose_stays_where_it_was():
    poses = np.array([[[1, 2, 3]], [[np.nan] * 3], [[np.inf] * 3]])
    assert thin([0, 1, 2], poses).of(0).tolist() == [[0, 1, 2, 3], [2, 1, 2, 3]]
