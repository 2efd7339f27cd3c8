"""The CAN link. `docs/can.md` is its specification."""
