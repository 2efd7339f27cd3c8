from dataclasses import replace


def test_only_a_simulation_takes_an_action_that_is_to_fail(desk):
    def post(**stop):
        return desk.http.post(
            "/api/v1/tasks", json={"stops": [{"vertex": "A", "fails": 2, **stop}]}
        )

    assert "only a simulated vehicle" in post(action="pick").json()["detail"]
    desk.picture.note_layout(replace(desk.picture.layout, simulated=True))
    desk.picture.note_state(desk.picture.state)
    assert "with an `action`" in post().json()["detail"]
    parameters = post(action="pick", parameters={"level": 1}).json()["parameters"]
    assert parameters == [{"level": 1, "simulated_failures": 2}]
