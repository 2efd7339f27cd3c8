"""Carries the editor's changes into the text of a native map, whose other lines stay the same."""

from agv_coord.draw.editor.entries import (
    LISTED,
    Entries,
    Entry,
    keys_text,
    line_of,
    section_text,
    value_text,
)
from agv_coord.files.yaml_edit import Item, YamlEdit
from agv_coord.files.yaml_file import flow


def rewritten(text: str, old: Entries, new: Entries) -> str:
    """`old` is what `text` says."""
    edit, missing = YamlEdit(text), []
    sections = edit.root.by_key()
    now = {section: {entry["id"]: entry for entry in new[section]} for section in new}
    written = {s: sections[s].value.items if s in sections else [] for s in new}
    if any(len(written[section]) != len(old[section]) for section in new):
        return ""  # entries come by an alias, and have no lines of their own
    # What an alias repeats must not change with the entry that has the anchor.
    unshare = any(
        (item.key.anchors or item.value.anchors) and now[section].get(entry["id"]) != entry
        for section in new
        for item, entry in zip(written[section], old[section], strict=True)
    )
    for section, entries in new.items():
        known, dropped = {entry["id"] for entry in old[section]}, set()
        added = [entry for entry in entries if entry["id"] not in known]
        for item, was in zip(written[section], old[section], strict=True):
            if was["id"] in now[section]:
                _change(edit, section, item, was, now[section][was["id"]], unshare)
            else:
                dropped.add(item)
        lines, listed = [line_of(section, entry) for entry in added], section in LISTED
        if written[section]:
            edit.update(sections[section].value, dropped, lines)
        elif added and edit.root.block and section in sections:
            edit.fill(sections[section], lines, listed)
        elif added and edit.root.block:
            missing.append(section_text(section, added))
        elif added:
            return ""
    edit.update(edit.root, (), missing)
    return edit.result()


def _change(
    edit: YamlEdit, section: str, item: Item, was: Entry, now: Entry, unshare: bool
) -> None:
    node, before, keys = item.value, was["keys"], now["keys"]
    if section not in LISTED and (was["name"] != now["name"] or (unshare and item.key.aliases)):
        edit.replace(item.key, flow(now["name"]))
    if keys == before and not (unshare and node.aliases):
        return
    own = node.by_key()
    if node.kind != "mapping" or node.aliases or not own.keys() & keys.keys():
        edit.replace(node, keys_text(keys))
        return
    changed = [key for key in keys if keys[key] != before.get(key)]
    for key in own.keys() & set(changed):
        # A block sequence may stand no deeper than its key, where a flow value may not.
        edit.replace(own[key].value, "  " * own[key].value.block + value_text(key, keys[key]))
    added = [f"{flow(key)}: {value_text(key, keys[key])}" for key in changed if key not in own]
    edit.update(node, [own[key] for key in own if key in before and key not in keys], added)
