"""The commands of an operator, each defined once, and the one way in which they are given."""
