import pytest

from agv_coord.api.users import TOKEN, USERS, User, Users
from agv_coord.control.commands.command import Role
from agv_coord.errors import InputError

SECRET = "secret-of-twenty-four-ch"
ANNA = f"format: 1\nusers:\n  anna: {{role: Operate, token: {SECRET}}}\n"


@pytest.fixture
def path(unserved, monkeypatch, tmp_path):
    monkeypatch.setenv(USERS, str(tmp_path / "users.yaml"))
    return tmp_path / "users.yaml"


def test_an_edit_holds_at_once_and_a_bad_one_locks_nobody_out(path, monkeypatch):
    monkeypatch.setenv(TOKEN, "old")
    path.write_text(ANNA)
    users = Users((log := []).append)
    assert users.find(f"Bearer {SECRET}") == User("anna", Role.OPERATE)
    path.write_text(ANNA + "  wms: {role: boss, token: 007}\n")
    assert users.find(f"Bearer {SECRET}") and not users.find("Bearer 007")
    assert "users.wms.role: expected one of read, order, operate" in users.problem
    path.write_text("format: 1\nusers: {wms: {role: order, token: 007}}")
    assert not users.find(f"Bearer {SECRET}")
    assert users.find("Bearer 007") == User("wms", Role.ORDER)
    assert users.find("Bearer old") == User(TOKEN, Role.OPERATE)
    assert len(log) == 2 and not users.problem


def test_a_file_with_no_users_lets_nobody_in(path):
    path.write_text("format: 1\nusers: {}")
    assert not Users().find("") and not Users().find("Bearer ")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ANNA + f"  ben: {{role: read, token: {SECRET}}}", "is the same as that of anna"),
        (ANNA + f"  ben: {SECRET}", "expected the keys `role` and `token`"),
        (ANNA + f"  ben: {{role: read, token:{SECRET}}}", "expected the keys"),
        (ANNA + f"  ben: {{token: read, role: {SECRET}}}", "expected one of"),
        (ANNA + "  ben: {role: read, token: null}", "a token is 1 to"),
        (ANNA + "  ben: {role: read, token: a secret}", "no spaces"),
        (f"{SECRET}\n", "expected a mapping"),
        (f"format: 1\nusers: {SECRET}", "expected a mapping"),
        (ANNA + f"  ben: {{role: read, token: {SECRET}", "users.yaml"),
    ],
)
def test_a_bad_file_is_refused_without_showing_a_token(path, text, cause):
    path.write_text(text)
    with pytest.raises(InputError, match=cause) as error:
        Users()
    assert "secret" not in str(error.value)
