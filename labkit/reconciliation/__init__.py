"""Making measurements agree with the balances they must obey."""
