"""The ledger: every published number beside ours, with a verdict."""
