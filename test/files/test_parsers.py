import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from map_files import refusal

from agv_coord.files import limits
from agv_coord.files.field import Field
from agv_coord.files.json_file import parse_json
from agv_coord.files.source import Source
from agv_coord.files.xml_file import parse_xml
from agv_coord.files.yaml_file import flow, parse_yaml


def value(text):
    return parse_yaml(Source("f", f"key: {text}"))["key"]


@pytest.mark.parametrize("name", ["NO", "on", "010", "1e3", "1.10", "null", "12:30", "2024-01-02"])
def test_names_stay_as_written(name):
    assert value(name).name() == name


@pytest.mark.parametrize("text", ["10", "010", '"10"', "1e1", "1.0E+1", "+10.", "' 10 '", "１０"])
def test_numbers_in_any_spelling(text):
    assert value(text).number() == value(text).integer() == 10


@pytest.mark.parametrize(
    "text, reader, cause",
    [
        (".nan", Field.number, "a finite number"),
        ("-.inf", Field.number, "a finite number"),
        ("1e999", Field.number, "a finite number"),
        ("1,5", Field.number, "not a comma"),
        ("[1,5, 2,5]", Field.point, "not a comma"),
        ("[1e9, 0]", Field.point, "at most 1e+08"),
        ("true", Field.number, "expected a number, found 'true'"),
        ("0", Field.positive, "above 0"),
        ("1.5", Field.integer, "a whole number"),
        ("maybe", Field.flag, "true or false"),
        ("[a]", Field.name, "found a list"),
        ('" "', Field.name, "expected a name"),
        ('"a\\e[0m"', Field.name, "control character"),
        ("x" * 300, Field.name, "256 characters"),
        ("a", Field.items, "expected a list"),
    ],
)
def test_a_wrong_value_names_its_place_and_cause(text, reader, cause):
    message = refusal(reader, value(text))
    assert message.startswith("f:1: key") and cause in message


@pytest.mark.parametrize(
    "parse, text, keys",
    [
        (parse_yaml, "a: {b: 1}\nb:\n  - {c: [1]}\n  - d: 1\n    c: x\n", ("b", "c")),
        (parse_json, '{"a": {"b": "]"},\n"b": [\n{"c": [1]},\n{"d": 1,\n"c": "x"}]}', ("b", "c")),
        (parse_xml, '\n\n\n<b c="1"><b c="1"/>\n<b c="x"/></b>', ("<b>", "c")),
    ],
)
def test_errors_give_the_line(parse, text, keys):
    document = parse(Source("f", text))
    if parse is parse_xml:
        document = document["<b>"].items()[0]
    assert refusal(document[keys[0]].items()[1][keys[1]].number).startswith("f:5: ")


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
TOWER = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(100))


@pytest.mark.parametrize(
    "parse, text, start",
    [
        (parse_yaml, "a: 1\nb: 2\na: 3", "f:3: the key 'a' is repeated"),
        (parse_yaml, "1: a\n'1': b", "f:2: the key '1' is repeated"),
        (parse_json, '{"a": {"a": 1},\n"a": 3}', "f:2: the key 'a' is repeated"),
        (parse_xml, '<a b="1" b="2"/>', "f:1: is not valid XML: duplicate attribute"),
        (parse_yaml, "a: [1\nb: 2", "f:2: is not valid YAML"),
        (parse_json, '{"a": 1,\n}', "trailing comma"),
        (parse_json, "{\n// a\n}", "JSON has no comments"),
        (parse_yaml, "a:\xa01\nb: 2", "line 1 has a no-break space"),
        (parse_yaml, "```yaml\na: 1\n```", "remove the Markdown fence"),
        (parse_yaml, "a:\n\tb: 1", "not tabs"),
        (parse_yaml, "a: 1\nb: \x07", "f:2: holds the control character U+0007"),
        (parse_yaml, "a: 1\n---\nb: 2", "f:3: holds a second YAML document"),
        (parse_yaml, "a: &a [*a]", "has no anchor before it"),
        (parse_yaml, LAUGHS, "aliases expand to more than"),
        (parse_yaml, TOWER, "nested deeper"),
        (parse_yaml, "[" * 100_000, " nest"),
        (parse_json, "[" * 100_000 + "]" * 100_000, "nested deeper"),
        (parse_json, "[" * 65 + "]" * 65, "nested deeper"),
        (parse_xml, "<a>" * 100_000, "nested deeper"),
        (parse_xml, '<!DOCTYPE a [<!ENTITY b "c">]><a d="&b;"/>', "never expanded"),
    ],
    ids=lambda case: getattr(case, "__name__", None) or case[:30],
)
def test_broken_and_oversized_files_are_refused(parse, text, start):
    assert start in refusal(parse, Source("f", text))


@pytest.mark.parametrize(
    "parse, text",
    [(parse_yaml, "[1,2,3,4]"), (parse_json, "[1,2,3,4]"), (parse_xml, '<a b="" c="" d=""/>')],
)
def test_the_number_of_values_is_limited(monkeypatch, parse, text):
    monkeypatch.setattr(limits, "VALUES", 3)
    assert "limit of 3 values" in refusal(parse, Source("f", text))


def test_the_size_of_a_mapping_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "KEYS", 2)
    assert refusal(parse_yaml, Source("f", "a:\nb:\nc:\n")).startswith(
        "f:3: has more than the limit"
    )


def test_an_external_dtd_is_not_loaded(tmp_path):
    (tmp_path / "a.dtd").write_text('<!ATTLIST a loaded CDATA "yes">')
    document = parse_xml(Source("f", f'<!DOCTYPE a SYSTEM "{tmp_path}/a.dtd"><a own="1"/>'))
    element = document["<a>"].items()[0]
    assert "own" in element and "loaded" not in element


def test_tags_are_not_run_and_merges_are_followed():
    text = "a: !!python/object/apply:len [x]\nb: &b {c: 1, d: 2}\ne: {d: 3, <<: *b}\n---\n"
    document = parse_yaml(Source("f", text)).value
    assert document["a"] == ["x"] and document["e"] == {"c": "1", "d": "3"}


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.text(st.characters(blacklist_categories=("Cc", "Cs", "Cn", "Zl", "Zp")))
    | st.sampled_from(["NO", "010", "1e3", "null", "~", "a: b", "<<", "1_000", "\ufeff"]),
    st.floats(-1e12, 1e12),
)
def test_written_values_read_back_here_and_in_pyyaml(name, number):
    text = flow({"name": name, "number": number})
    ours, theirs = parse_yaml(Source("f", text)), yaml.safe_load(text)
    assert (ours["name"].text(), ours["number"].number()) == (name, number)
    assert (str(theirs["name"]), theirs["number"]) == (name, number)
