"""Reading users' files: decoding, parsing, limits and typed fields."""
