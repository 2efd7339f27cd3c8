"""What our programs say on stderr. The library itself sets up no logging."""

import logging


def show_messages(program: str = "agv_coord") -> None:
    """Warnings, and what the compiler is doing during a first run."""
    logging.basicConfig(format=f"{program}: %(message)s")
    logging.getLogger("agv_coord.kernels.cache").setLevel(logging.INFO)
