"""One fleet among others in Open-RMF: its bids, its tasks and their states."""
