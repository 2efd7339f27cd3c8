"""The ledger, which makes every grant. All that must be right for vehicles to stay apart."""
