from agv_coord.protocol.vehicles import POINT, Action, Authorities, Authority, padded


def test_packed_authorities_come_back_each_with_its_own_points_and_action():
    far, near = padded([(1, 2), (3, 4)], POINT), padded([(5, 6)], POINT)
    sent = [
        Authority(4, 7, 2, 10, far, origin=(0.5, 1.5), level=2),
        Authority(0, 1, 1, 1, far[:0], hold=True, action=Action(3, "pick")),
        Authority(2, 1, 9, 5, near),
    ]
    packed = Authorities.pack(sent)
    assert len(packed) == 3 and [each.last for each in packed] == [11, 0, 5]
    for got, given in zip(packed, sent, strict=True):
        assert got.points.tolist() == given.points.tolist()
        assert {**vars(got), "points": None} == {**vars(given), "points": None}


def test_fields_that_a_row_leaves_out_say_nothing():
    assert padded([(1.5, 2.5, 1.0, 3, 4)], POINT).tolist() == [(1.5, 2.5, 1.0, 3, 4, 0, 0, 0, 0)]
