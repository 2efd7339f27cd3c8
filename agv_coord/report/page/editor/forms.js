// The form for one entry, made from the format's own keys.

const USUAL = new Set(["kind", "gap", "speed_limit", "parking", "charger", "heading", "room"]);
const FEW_KEYS = 7; // a section with no more shows them all

const spaced = (value) =>
  JSON.stringify(value, null, 1)
    .replace(/\n */g, " ")
    .replace(/\[ | \]/g, (m) => m.trim());

// Each kind of field: how a value is shown, and how what was typed is read.
const TYPED = {
  text: [String, (text) => text],
  number: [String, (text) => (Number.isFinite(+text) ? +text : text)],
  names: [
    (names) => names.join(", "),
    (text) =>
      text
        .split(",")
        .map((name) => name.trim())
        .filter(Boolean),
  ],
  yaml: [spaced, async (text, key) => (await request("value", { key, text })).value],
};

// `set` is given the new value, or undefined for the default.
function fieldFor(field, value, set) {
  const { key: name, kind, default: usual } = field;
  if (kind === "flag") {
    const onchange = ({ target }) => set(target.checked === usual ? undefined : target.checked);
    return element("input", { name, type: "checkbox", checked: value ?? usual, onchange });
  }
  if (kind === "choice") {
    const choices = usual === null ? ["", ...field.choices] : field.choices;
    const onchange = ({ target }) => set(target.value === (usual ?? "") ? undefined : target.value);
    const options = choices.map(
      (choice) => new Option(choice, choice, false, choice === (value ?? usual)),
    );
    return element("select", { name, onchange }, ...options);
  }
  const [show, read] = TYPED[kind];
  const hint = Array.isArray(usual) ? (usual.length ? spaced(usual) : "") : (usual ?? "");
  return element("input", {
    name,
    value: value === undefined ? "" : show(value),
    placeholder: hint,
    autocomplete: "off",
    spellcheck: false,
    onchange: ({ target }) =>
      set(target.value.trim() ? read(target.value.trim(), name) : undefined),
  });
}

// `edit` runs a change to the entry as it is by then, since a value may have to wait for the server.
function entryForm(fields, entry, edit, rename) {
  const row = (label, input) => element("label", {}, label, input);
  const rowFor = (field) => {
    const set = (value) =>
      edit(value, ({ keys }, read) => {
        if (read === undefined) delete keys[field.key];
        else keys[field.key] = read;
        if (field.key === "kind" && read !== "dual") delete keys.gap;
      });
    return row(field.key, fieldFor(field, entry.keys[field.key], set));
  };
  const shown = ({ key, required }) =>
    required || key in entry.keys || USUAL.has(key) || fields.length <= FEW_KEYS;
  const rest = fields.filter((field) => !shown(field));
  const more = element("details", { open: Boolean(byId("chosen").querySelector("details")?.open) });
  more.append(element("summary", {}, "More keys"), ...rest.map(rowFor));
  const name = fieldFor({ key: "entry-name", kind: "text" }, entry.name, rename);
  return [
    ...(entry.name ? [row("name", name)] : []),
    ...fields.filter(shown).map(rowFor),
    ...(rest.length ? [more] : []),
  ];
}
