import pytest

from agv_coord.api.access import read_access
from agv_coord.api.users import READ_TOKEN, TOKEN, User
from agv_coord.control.commands.command import Role
from agv_coord.errors import InputError

pytestmark = pytest.mark.usefixtures("unserved")  # which clears the environment's tokens


@pytest.mark.parametrize(
    ("address", "environment", "cause"),
    [
        ("0.0.0.0", {}, "would let anyone on the network steer"),
        ("::", {TOKEN: ""}, "would let anyone on the network steer"),
        ("myhost", {}, "is not an IP address"),
        ("127.0.0.1", {TOKEN: "a secret"}, "no spaces"),
        ("127.0.0.1", {f"{TOKEN}_FILE": "/dev/null"}, "1 to 1,024"),
        ("127.0.0.1", {f"{TOKEN}_FILE": "/no/secret"}, "cannot be read"),
        ("127.0.0.1", {TOKEN: "secret", READ_TOKEN: "secret"}, "is the same"),
    ],
)
def test_an_unsafe_set_up_is_refused_without_showing_a_token(
    monkeypatch, address, environment, cause
):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=cause) as error:
        read_access(address, "")
    assert "secret" not in str(error.value)


def test_a_token_from_a_file_opens_the_server_to_the_network(monkeypatch, tmp_path):
    (tmp_path / "token").write_text("secret\n")
    monkeypatch.setenv(f"{READ_TOKEN}_FILE", str(tmp_path / "token"))
    access = read_access("0.0.0.0", "Fleet.test")
    users = [access.users.find(header) for header in ("bearer secret", "Bearer ", "Basic secret")]
    assert users == [User(READ_TOKEN, Role.READ), None, None]
    assert all(map(access.knows, ("fleet.test:80", "192.0.2.7", "[::1]:8080")))
    assert not any(map(access.knows, ("other.test", "", "a@fleet.test")))
    assert "secret" not in repr(access)
